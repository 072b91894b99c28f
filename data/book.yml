# The case that `crackrisk build` makes when it is given none. The flights, the stress
# factor and the inspection method are illustrative.
format: 1
title: crackrisk
author: The crackrisk developers
chapters:  # in the order of _toc.yml
  assessment:
    stress_factor: normal(mean 1, sd 0.1)
    flight_hours: 1.5
    pod: lognormal(median 0.8, sigma 0.5) mm
    repair_size: lognormal(mean 0.2, sd 0.1) mm
    schedule: regular
    interval_step: 25
    margin: 1.25
  growth:
    law:  # 2024-T3 sheet, from DOT/FAA/AR-05/15
      name: nasgro
      units: in/cycle, ksi√in
      C: 8e-9
      n: 3.2
      p: 0.25
      q: 1
      dK1: 1.22
      Cth: 1.21
      Kc: 74.3
    interaction: {model: willenborg, yield_stress: 365, shut_off: 3, state: plane_stress}
    spectrum:
      - {max: 100, min: -20, count: 1}
      - {max: 80, min: 20, count: 10}
      - {max: 65, min: 35, count: 100}
    flight_hours: 1.5
    a_detectable: 5
  calibration:
  detection:
  density_m2:
    cycles_per_flight: 2000
    flight_hours: 1.5
  risk_and_life:
  weighted_cycle:
    flight_hours: 1.5
  smolsky:
  krejsa:
  verification:
