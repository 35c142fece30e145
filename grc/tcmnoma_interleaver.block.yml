id: tcmnoma_interleaver
label: Time-Frequency Interleaver
category: '[TCM-NOMA]'
flags: [python]

parameters:
- id: inverse
  label: Direction
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Interleave, Deinterleave]
- id: gains
  label: Gains
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: tones
  label: Tones
  dtype: int
  default: design.tones
  hide: part
- id: time_units
  label: Time Units
  dtype: int
  default: design.time_units(1000)
- id: columns
  label: Columns
  dtype: int
  default: '16'

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ tones }
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ tones }
  hide: ${ str(gains) == 'False' }

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ tones }
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ tones }
  hide: ${ str(gains) == 'False' }

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Tones as a number"
  and tones is not None }
- ${ 1 <= tones <= 256 }
- ${ 1 <= time_units * tones <= 2**24 }
- ${ 1 <= columns <= 65536 }

templates:
  imports: from gnuradio import tcmnoma
  make: tcmnoma.interleaver(${tones}, ${time_units}, ${inverse}, ${columns})

documentation: |-
  Spreads a fade over a frame. Time units are written in rows and read in columns, and the
  tones of each are rotated. Put one before the channel, and its inverse after it.

  Inputs: vectors of all tones, from the start of a frame; optionally the channel gains.

  Outputs: the same, reordered. Tags move with their time units. Only whole frames pass.

  Parameters:
  - Direction: interleave, or undo it.
  - Tones: the vector length.
  - Time Units: in a frame. Give design.time_units() the transmitter's frame bits.
  - Columns: time units in a row. 16, with frames of 1000 bits, is the paper's 32 x 16.

file_format: 1
