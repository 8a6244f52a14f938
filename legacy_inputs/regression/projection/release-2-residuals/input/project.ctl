# PRO-2BOX control file
1                        model: 1 diffusion, 2 overlap, 3 two sexes
1                        stocks or sexes
4                        replicates; if negative, those in BAD.OUT are dropped
80.0                     confidence level, percent
-460                     seed
3                        last recruitments to replace
1                        reference points for group 1, 2 or both (3)
3                        recruits depend on sex 1, 2 or both (3)
0.45                     fraction of recruits of sex 1
1                        weights: 0 curve, 1 curve for the plus group, 2 file
2001 2016 2021           first year, last year of data, last year to project
1 7                      first age, last age of each group
2012 2014                years for selectivity; negative: as in its file
2002 2013 2008 2012      years for recruitment, years for the hinge
1                        recruitment errors: 1 lognormal, 2 normal
# Group 1
2                        fleets
-1                       mean age of the plus group; negative: from its weight
0 0 0.2 0.6 1 1 1        maturity
# Growth of spawners, then for each fleet: curve, Linf, K, t0, skew, a, b, month, offset
1 210 0.17 -0.9 1 2e-05 3 5 2
1 210 0.17 -0.9 1 2e-05 3 6 2
1 210 0.17 -0.9 1 2e-05 3 7 2
# Files: 0 text, 1 VPA-2BOX binary, -1 VPA-2BOX text, -9 none
0 quotas.txt             quota
1 NAA.OUT                abundance
1 FAA.OUT                fishing mortality
0 waa.txt                weight
0 caa.txt                catch
0 maa.txt                natural mortality
0 sel.txt                selectivity
0 recruit.txt            stock-recruit
-9 none                  transfer
0 discards.txt           discard
