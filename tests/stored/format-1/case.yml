format: 1
title: Rib 7
author: Stress office
revision: 1.10
common:
  C: 1e-11 m/cycle, MPa√m
  m: 3
chapters:
  risk_and_life:
    a0: 0.04 in
    spectrum: loads.csv
    material_scatter: 0.2
