format: 1
title: The five papers and the verification chapter
chapters: [density_m2, risk_and_life, weighted_cycle, smolsky, krejsa, verification]
