# Dark curves at three temperatures, after Hadj Belgacem and El-Amin (2014):
# n(T), I0(T) and the activation energy.
# For a real bench, edit `device` and `bench`, then run `diodelab check` on this file.

device:
  name: Si cell
  area_cm2: 1.0
  # area_uncertainty: 1%      # standard uncertainties; these are assumed if you state none
  # temperature_uncertainty_K: 1
  limits:                       # never exceeded; the current is the compliance
    min_V: -0.5
    max_V: 0.8
    current_A: 0.1
    max_temperature: 370K

bench:
  sourcemeter:
    address: GPIB0::24::INSTR
    model: 2400
    wires: 4
  thermostat:                   # or lakeshore, or `{kind: manual}` to be asked
    kind: keithley-2510
    address: GPIB0::15::INSTR
    within_K: 0.05              # stable means this close ...
    stable_s: 60                # ... for this long
    timeout_s: 1800
    afterwards: 25C             # leave it out to have the stage switched off

steps:
  - each_temperature:
      # As shipped, a 2510 stops at 50 °C. For the paper's [298K, 323K, 363K], first raise the
      # upper limit on its panel, if your stage can bear it.
      temperatures: [293K, 306K, 319K]
      steps:
        - dark:
            start_V: -0.4
            stop_V: 0.7
            step_V: 0.025       # reverse bias shows only the shunt
            fine_from_V: 0.1    # the diode and Rs need the points
            fine_step_V: 0.005

# Only dry runs read this.
simulation:
  seed: 0
  cell:
    dark: {j0_A_cm2: 2.0e-9, n: 1.6, rs_ohm_cm2: 2.0, gsh_S_cm2: 1.0e-4}
    activation_energy_eV: 1.1
  stage:
    settling_s: 40
    offset_K: 0.02
