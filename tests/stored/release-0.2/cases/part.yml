format: 1
title: A corner crack with retardation, and a plan after findings
chapters:
  calibration:
  detection:
  growth:
    geometry: hole_one_corner
    radius: 3 mm
    width: 100 mm
    thickness: 6 mm
    aspect: 1
    a0: 1.27 mm
    c_limit: 20 mm
    a_detectable: 2.5 mm
    law: {name: walker, units: "m/cycle, MPa√m", C: 3.1e-11, m: 3.27, gamma: 0.62}
    interaction: {model: willenborg, yield_stress: 365, shut_off: 3, state: plane_stress}
    spectrum: [{max: 100, min: 0, count: 1}, {max: 70, min: 20, count: 50}]
  assessment:
    a0: lognormal(mean 0.2, sd 0.1) mm
    C: lognormal(median 2e-13, sigma 0.2) mm/cycle, MPa√mm
    pod: {a50: 1 mm, a90: 2 mm}
    findings: [{flight: 400, found: false}, {flight: 800, size: 0.8 mm, sd: 0.2 mm}]
    flights: [1500, 2000]
    schedule: regular
    interval_step: 50
    margin: 1.25
