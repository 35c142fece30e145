id: tcmnoma_encoder
label: TCM-NOMA Encoder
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
- label: word
  domain: stream
  dtype: complex
  vlen: ${ getattr(design, 'tones', 4) }
  multiplicity: ${ getattr(design, 'users', 6) }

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
    tcmnoma.encoder(${design}, ${frame_bits}, ${packed})

documentation: |-
  Codes the users' streams jointly into sparse codewords.

  Inputs: one stream for each user: bits (0 or 1, one to a byte) or packed bytes, high bit first.
  A user whose stream ends early is padded with zeros, and so is the last frame. The decoder
  takes the padding off again. A value that is not a bit stops the block with a message.
  The last inputs may stay unconnected; the Transmitter allows any.

  Outputs: each user's codewords: vectors of all tones, zero off the user's own.
  They are parts of one downlink signal: add them as they are.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.
  - Frame Bits: bits for each user in a frame; a multiple of 8 for packed bytes.

file_format: 1
