id: tcmnoma_superposition
label: TCM-NOMA Superposition
category: '[TCM-NOMA]'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: design

inputs:
- label: word
  domain: stream
  dtype: complex
  vlen: ${ getattr(design, 'tones', 4) }
  multiplicity: ${ getattr(design, 'users', 6) }

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ getattr(design, 'tones', 4) }

asserts:
- >-
  ${ "Add a TCM-NOMA Design block, and give it the id that the field Design names"
  and design.users }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.superposition(${design})

documentation: |-
  Adds the users' sparse codewords.

  Inputs: the encoder's outputs. The tags of the first go on.

  Output: the summed signal: vectors of all tones, with mean power 1 on each.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.

file_format: 1
