id: tcmnoma_near_far
label: Near/Far Cell
category: '[TCM-NOMA]/Near and Far'
flags: [show_id, python]

parameters:
- id: far
  label: Far Design
  dtype: raw
  default: "'turbo-1.5'"
  options: ["'turbo-1'", "'turbo-1.5'", "'turbo-2'", "'turbo'", "'turbo-4.5'", "'turbo-6'"]
  option_labels: [turbo-1, turbo-1.5, turbo-2, turbo, turbo-4.5, turbo-6]
- id: near
  label: Near Design
  dtype: raw
  default: "'turbo'"
  options: ["'turbo-1'", "'turbo-1.5'", "'turbo-2'", "'turbo'", "'turbo-4.5'", "'turbo-6'"]
  option_labels: [turbo-1, turbo-1.5, turbo-2, turbo, turbo-4.5, turbo-6]
- id: near_share
  label: Near Share
  dtype: real
  default: '0.05'

value: ${ tcmnoma.NearFar(far, near, near_share) }

templates:
  imports: from gnuradio import tcmnoma
  var_make: self.${id} = ${id} = tcmnoma.NearFar(${far}, ${near}, ${near_share})
  callbacks:
  - self.set_${id}(tcmnoma.NearFar(self.get_${id}().far, self.get_${id}().near, ${near_share}))

documentation: |-
  A variable that holds the designs of two groups of users, whose signals are added with
  unequal power. The Near/Far blocks take its id, and look for the id "cell" by default.

  Parameters:
  - Far Design, Near Design: a preset, a design file's path in quotes, or the id of a TCM-NOMA
    Design block. The two need equally many tones.
  - Near Share: the near users' share of the power, from 0.0001 to 0.5. It can change while the
    flowgraph runs.

file_format: 1
