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
  label: CSI Ports
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: tones
  label: Subcarriers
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
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ tones }
  hide: ${ str(gains) == 'False' }

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ tones }
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ tones }
  hide: ${ str(gains) == 'False' }

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Subcarriers as a number"
  and tones is not None }
- ${ 1 <= tones <= 256 }
- ${ 1 <= time_units * tones <= 2**24 }
- ${ 1 <= columns <= 65536 }

templates:
  imports: from gnuradio import tcmnoma
  make: tcmnoma.interleaver(${tones}, ${time_units}, ${inverse}, ${columns})

documentation: |-
  Spreads the effect of a fade over a whole frame. The block writes time units into a matrix row by
  row, reads them column by column, and shifts the subcarriers of each one cyclically. Put an
  interleaver before the channel and a deinterleaver after it.

  Inputs: vectors with one sample per subcarrier, beginning at the start of a frame, and optionally
  the channel coefficients (CSI).

  Outputs: the same vectors, reordered together with their tags. Only whole frames are output.

  Parameters:
  - Direction: interleave or deinterleave.
  - CSI Ports: adds an input and an output for the channel coefficients.
  - Subcarriers: the vector length.
  - Time Units: the vectors per frame. Call design.time_units() with the transmitter's Frame Bits.
  - Columns: the width of the matrix. 16, with frames of 1000 bits, gives the paper's 32 x 16.

file_format: 1
