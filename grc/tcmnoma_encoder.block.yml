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
    tcmnoma.encoder(${design}, ${frame_bits}, ${packed})

documentation: |-
  Encodes the users' streams jointly into sparse codewords.

  Inputs: one stream per user, of bits (0 or 1, one per byte) or of packed bytes (high bit first).
  Any other value in a stream of bits stops the block with a message. Streams may have any length:
  the block pads them to whole frames, and the decoder removes the padding.
  Only the last inputs may stay unconnected. The TCM-NOMA Transmitter has no such limit.

  Outputs: each user's codewords. Each item is a vector with one sample per subcarrier, which is
  zero on the subcarriers that the user does not occupy. The codewords are parts of one downlink
  signal, so add them without scaling or delaying any of them.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.
  - Frame Bits: the frame length, in bits per user. Packed bytes need a multiple of 8.

file_format: 1
