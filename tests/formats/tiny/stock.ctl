# A made-up set that uses every kind of line
'Tiny stock'     title
'stock.dat'      data
'stock.par'      parameters
'stock.rep'      results
'stock.est'      estimates
'stock.spd'      spreadsheet
'stock.tag'      tags
1                zones
1                model, diffusion
3 1.5 1 1 1 0.9 0.8 0.7 0.6 0.5 0.4 0.3 0.2 0.1
-911             seed
20               restarts
3                agreeing restarts
0.4              spread
1                scale
0.25             weighting
0                additive
2 0.5 1 3        vulnerability
3 0.6            recruitment
0 0.1 1          stock link
1 2002 2004      stock-recruit
1                terminal F
-1               q
10 1 -1          bootstrap
0                peels
@ end
