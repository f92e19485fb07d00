# Both scan directions, then the stabilised power, for a cell with hysteresis.
# For a real bench, edit `device` and `bench`, then run `diodelab check` on this file.

device:
  name: perovskite cell
  area_cm2: 0.16
  temperature: 25C
  # area_uncertainty: 1%      # standard uncertainties; these are assumed if you state none
  # temperature_uncertainty_K: 1
  limits:                       # never exceeded; the current is the compliance
    min_V: -0.2
    max_V: 1.3
    current_A: 0.01

bench:
  sourcemeter:
    address: GPIB0::24::INSTR
    model: 2400
    wires: 4
    terminals: front
  reference:                    # on the rear terminals; read before and after
    kind: other-terminals
    isc_A: 0.060                # its calibration: the current at 1000 W/m2 and 25 C
    # calibration_uncertainty: 1%   # standard: half of a certificate's k = 2 figure
    # mismatch_uncertainty: 1%
    # non_uniformity: 0.5%      # of the light, between the cell's place and the reference's
  light:
    # irradiance_uncertainty: 5%    # only for a bench without a reference cell
    source: {kind: fixed, suns: 1.0}
    shutter: {line: 1}          # on the SourceMeter's digital line 1; high closes it

steps:
  - hysteresis:
      start_V: 1.2              # reverse first, then straight back
      stop_V: -0.1
      step_V: 0.01
      rate_V_s: 0.1
      soak_s: 30                # in the light, with the output off
      # prebias_V: 1.2
      # prebias_s: 5
  - track:
      duration_s: 300
      # steady_within: 0.001    # stop early once the power changes by less than this ...
      # steady_s: 60            # ... in this time

# Only dry runs read this.
simulation:
  seed: 0
  cell:
    jsc_mA_cm2: 23
    dark: {j0_A_cm2: 1.5e-12, n: 1.5, rs_ohm_cm2: 3.0, gsh_S_cm2: 2.0e-4}
    slow: {time_s: 10, strength_per_V: 5}
  lamp:
    flicker: 0.0005
