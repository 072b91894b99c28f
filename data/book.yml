# The case that `crackrisk build` makes when it is given none. The flights, the stress
# factor and the inspection method are illustrative.
format: 1
title: crackrisk
author: The crackrisk developers
chapters:
  density_m2:
    cycles_per_flight: 2000
    flight_hours: 1.5
  risk_and_life:
  weighted_cycle:
    flight_hours: 1.5
  smolsky:
  krejsa:
  calibration:
  assessment:
    stress_factor: normal(mean 1, sd 0.1)
    flight_hours: 1.5
    pod: lognormal(median 0.8, sigma 0.5) mm
    repair_size: lognormal(mean 0.2, sd 0.1) mm
  verification:
