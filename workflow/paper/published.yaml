# The numbers that Naik & Handley (arXiv:2512.01929) print, digit for digit. Only the comparison in
# results/paper/report.html reads this file. Critical values are left out: they come from standard
# tables, and would agree whatever the data.
#
#   needs:  the settings that must be the paper's for ours to count (NEEDS in nestarima.paper.claims)
#   rule:   what counts as agreement (RULES, likewise)
#   cause:  the reason for a difference, shown only beside a number that differs; it says "likely"
#           if it is only inferred

ar2:
  - where: Section 4.1
    needs: grid
    rule: same
    cause: &sampler >-
      The paper's 100 live points leave each log Z uncertain by about 0.5, more than separates the
      leading models.
    values:
      Most probable model: ARIMA(2,0,0)
  - where: Section 4.1
    needs: grid
    rule: errors
    cause: *sampler
    values:
      log P of ARIMA(2,0,0): -1.2 ± 0.5
  - where: Figure 3
    needs: fit
    rule: truth
    values:
      Posterior of phi_1: 0.6
      Posterior of phi_2: 0.3
      Posterior of sigma: 1.0
      Posterior of mu: 15

trend:
  - where: Section 4.1
    needs: grid
    rule: same
    values:
      Most probable model: ARIMA(1,1,1)
  - where: Table 2
    needs: grid
    rule: errors
    cause: >-
      The paper's draw of the series is not published, and for d ≥ 1 the authors' code scores the
      running sum of the one-step errors, where we follow the paper's equation.
    values:
      log P of ARIMA(1,0,1): -19.79499 ± 0.20408
      log P of ARIMA(1,1,1): -0.01814 ± 0.25429
      log P of ARIMA(1,2,1): -4.03641 ± 0.20032
      log P of ARIMA(1,3,1): -8.12772 ± 0.21359
      log P of ARIMA(1,4,1): -10.83405 ± 0.24954

sunspots:
  - where: Section 4.2
    needs: grid
    rule: same
    cause: *sampler
    values:
      Most probable model: ARIMA(9,0,1)
  - where: Section 4.2
    needs: grid
    rule: errors
    cause: *sampler
    values:
      log P of ARIMA(9,0,1): -1.3 ± 0.5
  - where: Figure 7
    needs: search
    rule: same
    cause: &optimiser Likely the versions of the libraries, which decide where the optimiser stops.
    values:
      Lowest BIC by statsmodels: ARIMA(3,0,3)
      Some fits do not converge: yes
  - where: Section 4.2
    needs: search
    rule: same
    cause: *optimiser
    values:
      Lowest BIC by pmdarima: ARIMA(3,0,2)
  - where: Figure 8
    needs: fit
    rule: sampled
    cause: >-
      Mostly not known. The σ scale is 20 in the authors' code and 50 in the paper, which likely
      accounts for 0.65.
    values:
      D_KL in nats: 19
  - where: Section 4.2
    needs: fit
    rule: standardised
    values:
      Mean of the pooled residuals / σ: 0.01
  - where: Section 4.2
    needs: fit
    rule: standardised
    cause: >-
      Likely the draw of N(0, σ²) that the authors' code adds to each prediction. Adding it to our
      fit gave 1.28 to 1.56 over 14 seeds. Without it, about 1 is expected.
    values:
      Scatter of the pooled residuals / σ: 1.29
  - where: Table 3
    needs: data
    rule: computed
    values:
      ADF test statistic: -2.931083
      ADF p-value: 0.041851
      KPSS test statistic: 0.124768
      KPSS p-value: 0.100000
  - where: Table 3
    needs: data
    rule: same
    values:
      ADF lags used: 8
      ADF observations used: 246
      KPSS lags used: 7
  - where: Table 3
    needs: data
    rule: same
    cause: KPSS uses all 255 values, and the paper's own statistic is that of all 255.
    values:
      KPSS observations used: 247
  - where: Section 4.2
    needs: fit
    rule: same
    values:
      Residuals pass Ljung–Box: yes
  - where: Table 4
    needs: fit
    rule: p-value
    cause: >-
      Likely the noise that the authors' code adds to each prediction. With it our p-values are as
      scattered as the paper's, though no seed that was tried gave its digits.
    values:
      Ljung–Box p-value at lag 1: 0.841791
      Ljung–Box p-value at lag 2: 0.978972
      Ljung–Box p-value at lag 3: 0.728602
      Ljung–Box p-value at lag 4: 0.819598
      Ljung–Box p-value at lag 5: 0.905064
      Ljung–Box p-value at lag 6: 0.785299
      Ljung–Box p-value at lag 7: 0.624773
      Ljung–Box p-value at lag 8: 0.655938
      Ljung–Box p-value at lag 9: 0.746816
      Ljung–Box p-value at lag 10: 0.535520
  - where: Table A1
    needs: fit
    rule: sampled
    values:
      RMSE of ARIMA(9,0,1): 42.25
      MAE of ARIMA(9,0,1): 32.24
  - where: Table A1
    needs: fit
    rule: log score
    values:
      ELPD of ARIMA(9,0,1): -281.99
  - where: Table A1
    needs: fit
    rule: sampled
    values:
      RMSE of ARIMA(3,0,3): 60.11
      MAE of ARIMA(3,0,3): 46.85
  - where: Table A1
    needs: fit
    rule: log score
    values:
      ELPD of ARIMA(3,0,3): -317.52

kic12008916:
  - where: Section 4.3
    needs: grid
    rule: same
    cause: &initial >-
      Likely the paper's error of about 0.5 in each log Z, or the prior of the initial values. Its
      scale of 5, from the authors' notebook, costs each AR order about 8 nats and can decide the
      winner.
    values:
      Most probable model: ARIMA(0,0,4)
  - where: Section 4.3
    needs: grid
    rule: errors
    cause: *initial
    values:
      log P of ARIMA(0,0,4): -0.18 ± 0.67
  - where: Table 5
    needs: data
    rule: computed
    values:
      ADF test statistic: -4.620294
      ADF p-value: 0.000118
      KPSS test statistic: 0.100269
      KPSS p-value: 0.100000
  - where: Table 5
    needs: data
    rule: same
    values:
      ADF lags used: 9
      ADF observations used: 459
      KPSS lags used: 10
  - where: Section 4.3
    needs: fit
    rule: same
    values:
      Residuals pass Ljung–Box: yes
  - where: Table 6
    needs: fit
    rule: p-value
    cause: Likely the draw of N(0, σ²) that the authors' code adds to each prediction.
    values:
      Ljung–Box p-value at lag 1: 0.720115
      Ljung–Box p-value at lag 2: 0.906690
      Ljung–Box p-value at lag 3: 0.765711
      Ljung–Box p-value at lag 4: 0.871563
      Ljung–Box p-value at lag 5: 0.936565
      Ljung–Box p-value at lag 6: 0.963805
      Ljung–Box p-value at lag 7: 0.539844
      Ljung–Box p-value at lag 8: 0.602335
      Ljung–Box p-value at lag 9: 0.667972
      Ljung–Box p-value at lag 10: 0.540848

kepler17:
  - where: Section 4.3
    needs: grid
    rule: same
    cause: &sum >-
      Likely because for d ≥ 1 the authors' code scores the running sum of the one-step errors,
      where we follow the paper's equation.
    values:
      Most probable model: ARIMA(1,1,5)
  - where: Section 4.3
    needs: grid
    rule: errors
    cause: *sum
    values:
      log P of ARIMA(1,1,5): -0.0054 ± 0.88
  - where: Figure 22
    needs: data
    rule: sampled
    values:
      Highest peak of the light curve in days: 11
      Transit / rotation in the light curve: 0.21
  - where: Figure 22
    needs: fit
    rule: sampled
    cause: &sum_and_draw >-
      Likely because the authors' code scores the running sum of the one-step errors for d ≥ 1, and
      adds a draw of N(0, σ²) to each prediction.
    values:
      Highest peak of the residuals in days: 1.5
      Transit / rotation in the residuals: 1.27
  - where: Table 7
    needs: data
    rule: computed
    values:
      ADF test statistic: -2.438782
      ADF p-value: 0.131088
      KPSS test statistic: 0.431541
      KPSS p-value: 0.063560
  - where: Table 7
    needs: data
    rule: same
    values:
      ADF lags used: 14
      ADF observations used: 1493
      KPSS lags used: 24
  - where: Section 4.3
    needs: fit
    rule: same
    cause: *sum_and_draw
    values:
      Residuals pass Ljung–Box: no
  - where: Table 8
    needs: fit
    rule: p-value
    cause: *sum_and_draw
    values:
      Ljung–Box p-value at lag 1: 0.116686
      Ljung–Box p-value at lag 2: 0.021184
      Ljung–Box p-value at lag 3: 0.044350
      Ljung–Box p-value at lag 4: 0.067597
      Ljung–Box p-value at lag 5: 0.029983
      Ljung–Box p-value at lag 6: 0.051579
      Ljung–Box p-value at lag 7: 0.079548
      Ljung–Box p-value at lag 8: 0.091245
      Ljung–Box p-value at lag 9: 0.103069
      Ljung–Box p-value at lag 10: 0.121856

3c273:
  - where: Section 4.3
    needs: grid
    rule: same
    cause: *sum
    values:
      Most probable model: ARIMA(1,1,1)
  - where: Section 4.3
    needs: grid
    rule: errors
    cause: *sum
    values:
      log P of ARIMA(1,1,1): -0.0243 ± 0.79
  - where: Table 9
    needs: data
    rule: computed
    values:
      ADF test statistic: -1.623081
      ADF p-value: 0.471114
      KPSS test statistic: 5.853438
      KPSS p-value: 0.010000
  - where: Table 9
    needs: data
    rule: same
    values:
      ADF lags used: 23
      ADF observations used: 1586
      KPSS lags used: 26
  - where: Section 4.3
    needs: fit
    rule: same
    cause: *sum_and_draw
    values:
      Residuals pass Ljung–Box: yes
  - where: Table 11
    needs: fit
    rule: p-value
    cause: *sum_and_draw
    values:
      Ljung–Box p-value at lag 1: 0.858400
      Ljung–Box p-value at lag 2: 0.443073
      Ljung–Box p-value at lag 3: 0.632991
      Ljung–Box p-value at lag 4: 0.677931
      Ljung–Box p-value at lag 5: 0.743433
      Ljung–Box p-value at lag 6: 0.778520
      Ljung–Box p-value at lag 7: 0.764781
      Ljung–Box p-value at lag 8: 0.755184
      Ljung–Box p-value at lag 9: 0.709967
      Ljung–Box p-value at lag 10: 0.579299

s4_0954:
  - where: Section 4.3
    needs: grid
    rule: same
    cause: *sum
    values:
      Most probable model: ARIMA(1,1,4)
  - where: Section 4.3
    needs: grid
    rule: errors
    cause: *sum
    values:
      log P of ARIMA(1,1,4): -1.1964 ± 0.81
  - where: Table 10
    needs: data
    rule: computed
    values:
      ADF test statistic: -3.971632
      ADF p-value: 0.001567
      KPSS test statistic: 0.514357
      KPSS p-value: 0.038433
  - where: Table 10
    needs: data
    rule: same
    values:
      ADF lags used: 4
      ADF observations used: 845
      KPSS lags used: 18
  - where: Section 4.3
    needs: fit
    rule: same
    cause: *sum_and_draw
    values:
      Residuals pass Ljung–Box: yes
  - where: Table 12
    needs: fit
    rule: p-value
    cause: *sum_and_draw
    values:
      Ljung–Box p-value at lag 1: 0.161701
      Ljung–Box p-value at lag 2: 0.293037
      Ljung–Box p-value at lag 3: 0.252978
      Ljung–Box p-value at lag 4: 0.361652
      Ljung–Box p-value at lag 5: 0.474434
      Ljung–Box p-value at lag 6: 0.565536
      Ljung–Box p-value at lag 7: 0.674115
      Ljung–Box p-value at lag 8: 0.630585
      Ljung–Box p-value at lag 9: 0.568174
      Ljung–Box p-value at lag 10: 0.649945

timing:
  - where: Table B1
    needs: fit
    rule: run time
    cause: Another implementation on another machine; the paper's was an Apple M2 laptop.
    values:
      Seconds for the 2×2 grid at scale 1: 71.12
      Seconds for the 2×2 grid at scale 0.8: 72.57
      Seconds for the 2×2 grid at scale 0.6: 70.79
      Seconds for the 5×5 grid at scale 1: 1046.20
      Seconds for the 5×5 grid at scale 0.8: 1036.95
      Seconds for the 5×5 grid at scale 0.6: 1027.45
      Seconds for the 7×7 grid at scale 1: 3473.27
      Seconds for the 7×7 grid at scale 0.8: 3318.80
      Seconds for the 7×7 grid at scale 0.6: 3276.66
