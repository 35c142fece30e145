id: tcmnoma_transmitter
label: TCM-NOMA Transmitter
category: '[TCM-NOMA]'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: design
- id: frame_bits
  label: Frame Bits
  dtype: int
  default: '1000'
- id: packed
  label: Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, Packed bytes]

inputs:
- label: user
  domain: stream
  dtype: byte
  multiplicity: ${ getattr(design, 'users', 6) }
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ getattr(design, 'tones', 4) }

asserts:
- >-
  ${ "Add a TCM-NOMA Design block, and enter its id in the field Design"
  and design.users }
- ${ 1 <= frame_bits <= 1000000 }
- >-
  ${ "Frame Bits must be a multiple of the design's bits per symbol"
  and (not design or design.time_units(frame_bits)) }
- ${ str(packed) == 'False' or frame_bits % 8 == 0 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.transmitter(${design}, ${frame_bits}, ${packed})

documentation: |-
  Encodes the users' streams jointly and adds their codewords: an Encoder and a Superposition
  block in one.

  Inputs: one stream per user, of bits (0 or 1, one per byte) or of packed bytes (high bit first).
  Any other value in a stream of bits stops the block with a message. Streams may have any length:
  the block pads them to whole frames, and the decoder removes the padding.
  Leave the inputs of unused users unconnected.

  Output: the sum of all users' signals.
  Each item is a vector with one sample per subcarrier, and the mean power is 1.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.
  - Frame Bits: the frame length, in bits per user. Packed bytes need a multiple of 8.

file_format: 1
