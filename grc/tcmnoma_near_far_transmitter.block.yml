id: tcmnoma_near_far_transmitter
label: Near/Far Transmitter
category: '[TCM-NOMA]/Near and Far'
flags: [python]

parameters:
- id: cell
  label: Cell
  dtype: raw
  default: cell
- id: frame_bits
  label: Far Frame Bits
  dtype: int
  default: '1000'
- id: packed
  label: Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, Packed bytes]

inputs:
- label: far
  domain: stream
  dtype: byte
  multiplicity: ${ cell.far.users if cell else 6 }
  optional: true
- label: near
  domain: stream
  dtype: byte
  multiplicity: ${ cell.near.users if cell else 6 }
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ cell.far.tones if cell else 4 }

asserts:
- >-
  ${ "Add a Near/Far Cell block, and enter its id in the field Cell"
  and cell.near_share }
- ${ 1 <= frame_bits <= 1000000 }
- ${ str(packed) == 'False' or frame_bits % 8 == 0 }
- ${ not cell or str(packed) == 'False' or cell.near_bits(frame_bits) % 8 == 0 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.near_far_transmitter(${cell}, ${frame_bits}, ${packed})
  callbacks:
  - set_near_share((${cell}).near_share)

documentation: |-
  Encodes the far users and the near users, and adds the two signals with unequal power
  (superposition coding).

  Inputs: one stream per far user and then one per near user, of bits (0 or 1, one per byte) or of
  packed bytes (high bit first). Streams may have any length. Leave unused inputs unconnected.

  Output: the sum of all users' signals.
  Each item is a vector with one sample per subcarrier, and the mean power is 1.

  Parameters:
  - Cell: the id of a Near/Far Cell block. A new power fraction applies from the next frame.
  - Far Frame Bits: the frame length, in bits per far user. The near users send as many bits as fit
    into the same number of time units.

file_format: 1
