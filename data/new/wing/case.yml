# A crackrisk case. Make its report with:  crackrisk build case.yml
format: 1
# Every value here is illustrative. The report marks those that you have not changed as
# examples. Once all are your part's, delete the next line.
started_from: wing
title: Edge crack in a lower wing skin
author: Your name
document: DT-001
revision: A
checked_by:
approved_by:
introduction: >
  Say here what the part is, and where its loads and its material come from.
conclusion:  # your own, printed after the computed one
display_units: SI  # or US

# Given to each chapter that has a parameter of that name. A bare length is in mm and a
# bare stress in MPa; C and Kc always need their units. Paths start at this file's folder.
common:
  C: 2e-13 mm/cycle, MPa√mm
  m: 3
  Kc: 70 MPa√m
  geometry: edge_tension  # or a constant Y, or a file of Y against a
  width: 100 mm
  spectrum: spectrum.csv  # its counts make one flight
  # To count a strain record instead (scale is in MPa per µm/m):
  # spectrum: {history: strain.csv, scale: 0.072}
  compression: ignore  # full counts a cycle's compressive part; welded counts every cycle whole
  flight_hours: 1.5
  target_risk: 1e-5

# The report has these chapters, in this order.
chapters:
  risk_and_life:  # the life of a crack of known size
    a0: 1 mm
    a_limit: null  # no limit besides the critical size from Kc
    safety_factor: 2  # divides the critical size
    material_scatter: 0.2  # standard deviation of ln C between parts

  assessment:  # the risk with all its scatter, and the inspections that hold it
    a0: lognormal(mean 0.2, sd 0.1) mm
    C: lognormal(median 2e-13, sigma 0.2) mm/cycle, MPa√mm
    flights: [10000, 20000, 30000]
    pod: {a50: 1 mm, a90: 2 mm}  # with no list of inspections, they are planned
    repair_size: lognormal(mean 0.2, sd 0.1) mm  # leave out to retire a cracked part
    schedule: regular  # one first inspection, then one interval
    interval_step: 500  # they fall on the checks that the fleet has anyway
    margin: 1.5  # the plan must also hold if cracks grow so many times faster
    # After a round of inspections, say what it showed, and the plan starts from there:
    # findings: [{flight: 5000, found: false}, {flight: 9000, size: 1.2 mm, sd: 0.2 mm}]
