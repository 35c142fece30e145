id: tcmnoma_design
label: TCM-NOMA Design
category: '[TCM-NOMA]'
flags: [show_id, python]

parameters:
- id: preset
  label: Preset
  dtype: enum
  default: turbo
  options: [turbo, turbo-1, turbo-1.5, turbo-2, turbo-4.5, turbo-6,
    balanced, paper, paper-shared, paper-fading, lattice, file]
  option_labels: [turbo, turbo-1, turbo-1.5, turbo-2, turbo-4.5, turbo-6,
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
  A variable that holds a design: users, tones, signal sets and codes. The other blocks take
  its id, and look for the id "design" by default.

  Parameters:
  - Preset: "turbo" carries 3 bits a tone with the fewest errors, and "turbo-1" to "turbo-6"
    carry as many as their names say. "balanced" is the best for the two-layer decoder, and the
    others are the paper's.
  - Design File: a file from tcmnoma_design.py.

file_format: 1
