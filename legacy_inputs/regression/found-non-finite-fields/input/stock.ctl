# VPA-2BOX 4.01 control file. Keep every line, in this order.
#
# Title and files
'Simulated'                        # title
'stock.dat'                        # data file
'stock.par'                        # parameter file
'stock.rep'                        # results file
'stock.est'                        # estimates file
'stock.spd'                        # spreadsheet file
'none'                             # tag file
#
# Model
1                                  # number of zones
1                                  # 0 two areas combined, 1 diffusion or one stock, 2 overlap
0 1 1 1 1 1 1 1 1 1 1 1 1 1        # tags: likelihood (0 none), weight, movement factor for each month
#
# Search
-911                               # seed
2                                  # most restarts (0 reports the starting values)
3                                  # restarts that must agree
0.4                                # spread of each restart's vertices
#
# Indices
1                                  # 1 divides each index by its mean
0                                  # 0 the data's CVs, + one CV, - one standard error, 999 estimated
0                                  # variance scaling: 0 multiplies, 1 adds
#
# Penalties: a first number of 0 switches one off
0 0.5 0 0                          # vulnerability: last years linked, sigma, first and last age
0 0.5                              # recruitment: last years linked, sigma
0 0.5 1                            # the two stocks' recruits: years linked, sigma, ratio
0 0 0                              # stock-recruit: 1 lognormal, 2 normal (- concentrated), first and last year
#
# Estimation
1                                  # terminal-year parameters: 1 F, 2 numbers
-1                                 # catchability: 1 in the search, -1 concentrated
0 1 1                              # bootstraps (- parametric), 1 Stine correction, files (1 binary, -1 text)
0                                  # retrospective years
1                                  # 1 covariance, 0 none, -1 no search log either
@ end
