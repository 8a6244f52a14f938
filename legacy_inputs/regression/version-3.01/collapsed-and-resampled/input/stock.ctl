# Simulated stock
'Simulated: collapsed and resampled '              title
'stock.dat'                                        data
'stock.par'                                        parameters
'stock.rep'                                        results
'stock.est'                                        estimates
'stock.spd'                                        spreadsheet
'none'                                             tags
1                                                  zones
1                                                  model
0 1.0 1 1 1 0.9 0.8 0.7 0.6 0.5 0.4 0.3 0.2 0.1    tag controls
-911                                               seed
20                                                 restart limit
3                                                  agreeing restarts
0.4                                                vertex spread
1                                                  scale indices
1.0                                                index weighting
0                                                  additive variance
0                                                  vulnerability link
0                                                  recruitment link
0                                                  stock link
0 1991 2011                                        stock-recruit penalty
1                                                  terminal F or N
-1                                                 q in search
2 1                                                bootstrap
0                                                  retrospective peels
@ end
