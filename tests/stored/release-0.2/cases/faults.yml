format: 1
title: Inputs for which release 0.2 was wrong
chapters:
  assessment:
    C: 8e-13 mm/cycle, MPa√mm
    m: 3
    Kc: null
    a_limit: 25 mm
    geometry: 1
    spectrum: [{max: 100, min: 0, count: 20}]
    pod: {a50: 2 mm, a90: 4 mm}
    a0: eifs_rogue.csv
    flights: [18000]
    schedule: regular
    interval_step: 500
    margin: 1.25
    target_risk: 1e-6
  growth:
    geometry: 1.12
    a0: 2 mm
    a_limit: 20 mm
    law: {name: bs7910, curve: upper, welded: true}
    spectrum: waves_20y.csv
    cycles_per_flight: 5e6
  risk_and_life:
    geometry: 1.12
    a0: 1 mm
    a_limit: 20 mm
    C: 3e-13 mm/cycle, MPa√mm
    m: 3
    spectrum: exceed_weibull.csv
  calibration:
    data: record_full_length.csv
    geometry: 1
    stress_range: 100
    a0: null
    a_limit: null
