# PRO-2BOX control file
2                        model: 1 diffusion, 2 overlap, 3 two sexes
2                        stocks or sexes
8                        replicates; if negative, those in BAD.OUT are dropped
80.0                     confidence level, percent
-911                     seed
3                        last recruitments to replace
3                        reference points for group 1, 2 or both (3)
1                        recruits depend on sex 1, 2 or both (3)
0.45                     fraction of recruits of sex 1
1                        weights: 0 curve, 1 curve for the plus group, 2 file
1995 2014 2019           first year, last year of data, last year to project
1 7 7                    first age, last age of each group
2010 2012                years for selectivity; negative: as in its file
1996 2011 1995 2011      years for recruitment, years for the hinge
1                        recruitment errors: 1 lognormal, 2 normal
# Group 1
1                        fleets
-1                       mean age of the plus group; negative: from its weight
0.0 0.0 0.0 0.5 1.0 1.0 1.0 maturity
# Growth of spawners, then for each fleet: curve, Linf, K, t0, skew, a, b, month, offset
1 130 0.25 -0.6 1 2e-05 3 6 0
1 130 0.25 -0.6 1 2e-05 3 6 0
# Group 2
1                        fleets
-1                       mean age of the plus group; negative: from its weight
0.0 0.0 0.0 0.5 1.0 1.0 1.0 maturity
# Growth of spawners, then for each fleet: curve, Linf, K, t0, skew, a, b, month, offset
1 130 0.25 -0.6 1 2e-05 3 6 0
1 130 0.25 -0.6 1 2e-05 3 6 0
# Files: 0 text, 1 VPA-2BOX binary, -1 VPA-2BOX text, -9 none
0 quotas.txt             quota
1 NAA.OUT                abundance
1 FAA.OUT                fishing mortality
0 waa.txt                weight
1 CAA.OUT                catch
0 maa.txt                natural mortality
-9 none                  selectivity
0 recruit.txt            stock-recruit
1 TAA.OUT                transfer
-9 none                  discard
-9 none                  recruitment modifier
-9 none                  abundance error
-9 none                  fishing mortality error
0.0                      fraction by which future M varies
0 0                      correct bias, fit autocorrelation
0.2 0.3 0.4              SPR levels
