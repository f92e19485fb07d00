# A dark curve and four close intensities, after Obereigner and Scheer (2014):
# diode parameters of a thin-film cell whose photocurrent depends on the voltage.
# For a real bench, edit `device` and `bench`, then run `diodelab check` on this file.

device:
  name: CIGS cell
  area_cm2: 1.0
  temperature: 25C              # or 298.15K
  # area_uncertainty: 1%      # standard uncertainties; these are assumed if you state none
  # temperature_uncertainty_K: 1
  limits:                       # never exceeded; the current is the compliance
    min_V: -0.5
    max_V: 0.8
    current_A: 0.1

bench:
  sourcemeter:
    address: GPIB0::24::INSTR   # RS-232: ASRL3::INSTR, with baud_rate
    model: 2400
    wires: 4
    terminals: front
  reference:                    # leave it out if there is no reference cell
    kind: trigger-link          # a second SourceMeter reads it at every point
    address: GPIB0::25::INSTR
    model: 2400
    isc_A: 0.060                # its calibration: the current at 1000 W/m2 and 25 C
    # calibrated_on: 2026-03-31
    # coefficient_per_K: 0.0005 # with `temperature`, where the reference is not at 25 C
    # mismatch: 1.0             # the spectral mismatch factor of IEC 60904-7
    # calibration_uncertainty: 1%   # standard: half of a certificate's k = 2 figure
    # mismatch_uncertainty: 1%
    # non_uniformity: 0.5%      # of the light, between the cell's place and the reference's
  light:
    # irradiance_uncertainty: 5%    # only for a bench without a reference cell
    source:                     # or `source: {kind: manual}`, to be asked for each level
      kind: scpi                # here an LED on a power supply
      address: GPIB0::5::INSTR
      level_command: ":SOUR:CURR {value}"
      on_command: "OUTP 1"
      off_command: "OUTP 0"
      per_sun: 1.0              # the value that gives one sun
      maximum: 1.2              # the value that is never exceeded
    settle_s: 1

steps:
  - dark:
      start_V: -0.25
      stop_V: 0.70
      step_V: 0.01
  - series:
      suns: [0.85, 0.90, 0.95, 1.00]   # at least four, and close together
      repeats: 1                # beat noise with whole sweeps, never at constant bias
      start_V: -0.25
      stop_V: 0.70
      step_V: 0.01
      nplc: 1                   # integration time, in mains cycles
      rest_s: 2                 # with the output off, before each sweep

analysis:
  methods:                      # empty: every method that applies

# Only dry runs read this: the cell of the paper's table 1, under its flickering lamp.
simulation:
  seed: 0
  cell:
    jsc_mA_cm2: 30
    dark: {j0_A_cm2: 1.35e-8, n: 1.79, rs_ohm_cm2: 0.19, gsh_S_cm2: 1.97e-3}
    lit: {j0_A_cm2: 6.90e-8, n: 1.98, rs_ohm_cm2: 0.16, gsh_S_cm2: 4.28e-3}
    collection: {slope_per_V: 0.0085, half_V: 0.615, width_V: 0.045}
  lamp:
    flicker: 0.0013
    drift_per_hour: -0.005
