# A crackrisk case. Make its report with:  crackrisk build case.yml
format: 1
# Every value here is illustrative. The report marks those that you have not changed as
# examples. Once all are your part's, delete the next line.
started_from: hole
title: Corner crack at a fastener hole
author: Your name
document: DT-002
revision: A
checked_by:
approved_by:
introduction: >
  Say here what the part is, and where its loads and its material come from.
conclusion:  # your own, printed after the computed one
display_units: US  # changes only what is shown: write each value with its unit

# Given to each chapter that has a parameter of that name. A bare length is in mm and a
# bare stress in MPa, also here. Paths start at this file's folder.
common:
  geometry: hole_one_corner  # an open hole: the fastener carries no load
  radius: 0.125 in
  width: 4 in
  thickness: 0.25 in
  aspect: 1  # the initial depth a over the length c
  law:  # 2024-T3 sheet, second-hand from DOT/FAA/AR-05/15
    name: nasgro
    units: in/cycle, ksi√in
    C: 8e-9
    n: 3.2
    p: 0.25
    q: 1
    dK1: 1.22
    Cth: 1.21
    Kc: 74.3
  Kc: 50 ksi√in  # of this thickness
  c_limit: 1 in  # the next hole
  spectrum: spectrum.csv  # its counts make one flight
  pod_measures: length  # what an inspection sees
  flight_hours: 2

# The report has these chapters, in this order.
chapters:
  growth:  # one rogue flaw, and the classic intervals
    a0: 0.05 in
    a_detectable: 0.1 in
    life_factor: 2

  assessment:  # the risk with all its scatter, and the inspections that hold it
    a0: lognormal(median 0.01, sigma 0.5) in
    rate_factor: lognormal(median 1, sigma 0.25)  # the scatter of the law
    flights: [15000, 30000]
    pod: {a50: 0.05 in, a90: 0.1 in}  # a part with a find is retired
    schedule: regular  # one first inspection, then one interval
    interval_step: 500
    margin: 1.25  # the plan must also hold if cracks grow so many times faster
    target_sfpof: 1e-7
    target_risk: 1e-4
