id: tcmnoma_design
label: TCM-NOMA Design
category: '[TCM-NOMA]'
flags: [show_id, python]

parameters:
- id: preset
  label: Preset
  dtype: enum
  default: turbo
  options: [turbo, turbo-1, turbo-1.5, turbo-2, spc-3, spc-4.5, spc-6, spc-7.5, turbo-4.5, turbo-6,
    balanced, paper, paper-shared, paper-fading, lattice, file]
  option_labels: [turbo, turbo-1, turbo-1.5, turbo-2, spc-3, spc-4.5, spc-6, spc-7.5, turbo-4.5, turbo-6,
    balanced, paper, paper-shared, paper-fading, lattice, From a file]
- id: path
  label: Design File
  dtype: file_open
  default: ''
  hide: ${ 'none' if preset == 'file' else 'all' }

value: ${ tcmnoma.load_design(path if preset == 'file' else preset) }

templates:
  imports: from gnuradio import tcmnoma
  var_make: self.${id} = ${id} = tcmnoma.load_design(${path if preset == 'file' else repr(str(preset))})

documentation: |-
  A variable that holds a design: the users, subcarriers, constellations and codes. The other
  blocks refer to it by its id, which they expect to be "design" by default.

  Parameters:
  - Preset: "turbo" carries 3 bits per subcarrier, and is a good first choice. The numbers in the
    other names are their bits per subcarrier. Above 3 bits, the "spc" presets need the least SNR.
    "balanced" is the best design for the two-layer decoder, and the others come from the paper.
    The manual's page Rates gives the SNR that each preset needs. It holds for a Frame Bits of 1000,
    but of 1500 for "spc-4.5", 2000 for "spc-6", 2500 for "spc-7.5", 1500 for "turbo-4.5" and
    2000 for "turbo-6". Shorter frames need a higher SNR.
  - Design File: a file written by tcmnoma_design.py.

file_format: 1
