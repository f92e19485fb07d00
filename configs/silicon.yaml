# A dark curve and 0.4 to 1.25 sun on a 2420, after Khan, Singh and Husain (2010):
# diode parameters of a silicon cell from the slopes at short and open circuit.
# For a real bench, edit `device` and `bench`, then run `diodelab check` on this file.

device:
  name: c-Si cell
  area_cm2: 8.0
  temperature: 25C              # or 298.15K
  # area_uncertainty: 1%      # standard uncertainties; these are assumed if you state none
  # temperature_uncertainty_K: 1
  limits:                       # never exceeded; the current is the compliance
    min_V: -0.5
    max_V: 0.75
    current_A: 1.0

bench:
  sourcemeter:
    address: GPIB0::24::INSTR   # RS-232: ASRL3::INSTR, with baud_rate
    model: 2420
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
      maximum: 1.4              # the value that is never exceeded
    settle_s: 1

steps:
  - dark:
      start_V: -0.2
      stop_V: 0.66
      step_V: 0.005
  - series:
      suns: [0.4, 0.55, 0.7, 0.85, 1.0, 1.25]
      start_V: -0.2
      stop_V: 0.66
      step_V: 0.005             # fine steps, since the slope at Voc decides n and Rs

analysis:
  # The methods that need close intensities are left out.
  methods: [one-diode, two-diode, pade, log-slope, lambert-point, werner, phang, area,
            suns-voc, slopes, multi-light]

# Only dry runs read this: the paper's cell (set A1) under a quiet lamp.
simulation:
  seed: 0
  cell:
    jsc_mA_cm2: 28.575
    dark: {j0_A_cm2: 9.45e-9, n: 1.52, rs_ohm_cm2: 1.112, gsh_S_cm2: 1.252505e-4}
  lamp:
    flicker: 0.0002
    level_error: 0.03
