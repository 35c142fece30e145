id: tcmnoma_near_far
label: Near/Far Cell
category: '[TCM-NOMA]/Near and Far'
flags: [show_id, python]

parameters:
- id: far
  label: Far Design
  dtype: raw
  default: "'turbo-1.5'"
  options: ["'turbo-1'", "'turbo-1.5'", "'turbo-2'", "'turbo'", "'spc-3'", "'turbo-4.5'",
    "'spc-4.5'", "'turbo-6'", "'spc-6'", "'spc-7.5'"]
  option_labels: [turbo-1, turbo-1.5, turbo-2, turbo, spc-3, turbo-4.5,
    spc-4.5, turbo-6, spc-6, spc-7.5]
- id: near
  label: Near Design
  dtype: raw
  default: "'turbo'"
  options: ["'turbo-1'", "'turbo-1.5'", "'turbo-2'", "'turbo'", "'spc-3'", "'turbo-4.5'",
    "'spc-4.5'", "'turbo-6'", "'spc-6'", "'spc-7.5'"]
  option_labels: [turbo-1, turbo-1.5, turbo-2, turbo, spc-3, turbo-4.5,
    spc-4.5, turbo-6, spc-6, spc-7.5]
- id: near_share
  label: Near Power Fraction
  dtype: real
  default: '0.05'

value: ${ tcmnoma.NearFar(far, near, near_share) }

templates:
  imports: from gnuradio import tcmnoma
  var_make: self.${id} = ${id} = tcmnoma.NearFar(${far}, ${near}, ${near_share})
  callbacks:
  - self.set_${id}(tcmnoma.NearFar(self.get_${id}().far, self.get_${id}().near, ${near_share}))

documentation: |-
  A variable that holds the designs of two groups of users, whose signals are added with unequal
  power (superposition coding). The Near/Far blocks refer to it by its id, which they expect to be
  "cell" by default.

  Parameters:
  - Far Design, Near Design: a preset, the path of a design file in quotes, or the id of a TCM-NOMA
    Design block. Both designs must have the same number of subcarriers.
  - Near Power Fraction: the near users' fraction of the total power, from 0.0001 to 0.5. It can
    be changed while the flowgraph runs.

file_format: 1
