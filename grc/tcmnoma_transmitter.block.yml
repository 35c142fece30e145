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
  ${ "Add a TCM-NOMA Design block, and give it the id that the field Design names"
  and design.users }
- ${ 1 <= frame_bits <= 1000000 }
- ${ not design or design.layers or frame_bits % design.symbol_bits == 0 }
- ${ str(packed) == 'False' or frame_bits % 8 == 0 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.transmitter(${design}, ${frame_bits}, ${packed})

documentation: |-
  Encoder and superposition in one block.

  Inputs: one stream for each user: bits (0 or 1, one to a byte) or packed bytes, high bit first.
  A user whose stream ends early is padded with zeros, and so is the last frame. The decoder
  takes the padding off again. A value that is not a bit stops the block with a message.
  Leave spare users unconnected.

  Output: the summed signal: vectors of all tones, with mean power 1 on each.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.
  - Frame Bits: bits for each user in a frame; a multiple of 8 for packed bytes.

file_format: 1
