# One curve at one sun and one in the dark, with one SourceMeter and a lamp that you set by hand.
# `diodelab measure --area 0.1 --dark` does the same with no file.
# For a real bench, edit `device` and `bench`, then run `diodelab check` on this file.

device:
  name: my cell
  area_cm2: 0.1
  temperature: 25C              # or 298.15K
  limits: auto                  # from the cell's Isc and Voc; or {min_V: , max_V: , current_A: }

bench:
  sourcemeter:
    address: GPIB0::24::INSTR   # RS-232: ASRL3::INSTR, with baud_rate
    model: 2400
    wires: 4                    # 2, if there are no sense leads
    terminals: front
  light:
    source: {kind: manual}      # you are asked for each level

steps:
  - light:
      start_V: auto             # a little below 0 V
      stop_V: auto              # just past Voc
      step_V: auto              # finer at the knee
  - dark:
      start_V: auto
      stop_V: auto
      step_V: auto
