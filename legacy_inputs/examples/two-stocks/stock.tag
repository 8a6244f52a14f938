# VPA-2BOX tag file. Releases: cohort, area, stock of origin (0 unknown), year and month of release,
# year and month of the end, age, number released, standard deviation; then which parameter serves
# for survival, shedding, reporting (at the end, in area 1, in area 2) and non-mixing (two years)
1 2 2 1997   6 2000 9 3  800 1 1 1 1 2 3 1 2
2 1 1 1999 8.6 2002 9 4  800 1 1 1 1 2 3 1 2
3 2 2 2001 2.5 2004 9 2  800 1 1 1 1 2 3 1 2
4 1 1 2003   6 2006 9 3  800 1 1 1 1 2 3 1 2
5 2 2 2005 8.6 2008 9 4  800 1 1 1 1 2 3 1 2
6 1 1 2007 2.5 2010 9 2  800 1 1 1 1 2 3 1 2
7 2 2 2009   6 2012 9 3 -400 1 1 1 1 2 3 1 2
8 1 1 2011 8.6 2014 9 4  800 1 1 1 1 2 3 1 2
-1
# Returns: cohort, area, tags seen at the end, then recaptures in each year from the release
# (a negative count is missing)
1 1   7  1  1  1  0
1 2  74 33 56 31 11
2 1  -1 11 53 23 16
2 2  -1  0  1  0  1
3 1  13  0  1  2  2
3 2 109 19 26 20  7
4 1  -1 19 55 35 13
4 2  -1  0  1  3  0
5 1  10  2  7  4  0
5 2 114 25 24 23  6
6 1  -1 34 51 29 16
6 2  -1  1  1  1  0
8 1  -1 42 98 46 22
8 2  -1  1  1  0  1
-1
