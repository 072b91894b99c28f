format: 1
title: The book's examples of assessment, smolsky and calibration
chapters:
  assessment:
    stress_factor: normal(mean 1, sd 0.1)
    flight_hours: 1.5
    pod: lognormal(median 0.8, sigma 0.5) mm
    repair_size: lognormal(mean 0.2, sd 0.1) mm
  smolsky:
  calibration:
