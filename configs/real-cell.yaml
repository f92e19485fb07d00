# A dark curve, four close intensities and three dimmer ones: the protocol for a cell with flaws.
# The close levels give the collection; the dim ones tell the junction from what sits around it.
# For a real bench, edit `device` and `bench`, then run `diodelab check` on this file.

device:
  name: Flawed thin-film cell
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
      stop_V: 0.72
      step_V: 0.01
  - series:                     # the first level is measured again at the end, to show drift
      suns: [0.85, 0.90, 0.95, 1.00, 0.5, 0.2, 0.05]
      start_V: -0.25
      stop_V: 0.72              # about 80 mV past Voc at one sun
      step_V: 0.01
      nplc: 1                   # integration time, in mains cycles
      rest_s: 2                 # with the output off, before each sweep

analysis:
  methods:                      # empty: every method that applies

# Only dry runs read this: a cell with four flaws of ordinary size. Switch on others to try them.
simulation:
  seed: 0
  cell:
    jsc_mA_cm2: 32
    dark: {j0_A_cm2: 3.0e-9, n: 1.55, rs_ohm_cm2: 0.5, gsh_S_cm2: 1.0e-3}
    power_shunt: {j_at_1V_mA_cm2: 4, exponent: 2.4}   # a space-charge-limited leak
    sheet_share_of_rs: 0.8      # most of Rs lies in the window layer
    collection: {slope_per_V: 0.02, half_V: 0.80, width_V: 0.07}
    heating: {rise_K_per_sun: 2}                      # add `time_s` for a slow cell
    # leaky_edge: {j0_A_cm2: 1.0e-7, n: 2, r_ohm_cm2: 300}
    # back_contact: {j0_mA_cm2: 60, bridge_ohm_cm2: 5}
    # rs_drop_at_one_sun: 0.3
    # photoshunt_S_cm2_per_sun: 5.0e-4
    # temperature_settling: {rise_K: 0.5, time_s: 60}
    # light_soaking: {j0_change: -0.05, dose_sun_s: 150}
    # current_offset_A: 2.0e-9
  lamp:
    flicker: 0.0007
    # stray_suns: 2.0e-4
