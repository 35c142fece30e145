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
  ${ "Add a TCM-NOMA Design block, and enter its id in the field Design"
  and design.users }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.superposition(${design})

documentation: |-
  Adds the users' sparse codewords.

  Inputs: the outputs of the TCM-NOMA Encoder. The tags of the first input are passed on.

  Output: the sum of all users' signals.
  Each item is a vector with one sample per subcarrier, and the mean power is 1.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.

file_format: 1
