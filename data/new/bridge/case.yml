# A crackrisk case. Make its report with:  crackrisk build case.yml
format: 1
# Every value here is illustrative. The report marks those that you have not changed as
# examples. Once all are your part's, delete the next line.
started_from: bridge
title: Crack from a weld in a girder's flange
author: Your name
document: BR-001
revision: A
checked_by:
approved_by:
introduction: >
  Say here what the detail is, and where its traffic and its steel's data come from.
conclusion:  # your own, printed after the computed one
period: year  # one pass of the spectrum; the parameters still call it a flight

# Given to each chapter that has a parameter of that name. A bare length is in mm and a
# bare stress in MPa. Paths start at this file's folder.
common:
  geometry: weld_toe.csv  # Y against the crack's depth, with the weld's own concentration
  law: {name: bs7910, curve: mean, welded: true}
  spectrum: traffic.csv  # its counts make one year
  a_limit: 15 mm  # half the flange's thickness
  Kc: null  # no check of fracture before that

# The report has these chapters, in this order.
chapters:
  growth:  # one flaw of known depth, and the classic intervals
    a0: 1 mm
    a_detectable: 3 mm
    life_factor: 2

  assessment:  # the risk with all its scatter, and the inspections that hold it
    a0: lognormal(mean 0.3, sd 0.2) mm
    rate_factor: lognormal(median 1, sigma 0.35)  # the scatter of the law
    stress_factor: lognormal(mean 1, cov 0.1)  # that of the traffic and the analysis
    flights: [25, 50, 75, 100]  # years
    target_risk: 1e-3
    pod: {a50: 1.5 mm, a90: 3 mm}
    repair_size: lognormal(mean 0.3, sd 0.2) mm  # ground out and welded again
    schedule: regular  # one first inspection, then one interval
    interval_step: 3  # years between the routine visits
    # After a round of inspections, say what it showed, and the plan starts from there:
    # findings: [{flight: 30, found: false}]
