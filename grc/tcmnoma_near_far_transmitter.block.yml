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
  ${ "Add a Near/Far Cell block, and give it the id that the field Cell names"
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
  Codes the far users and the near users, and adds the two signals with unequal power.

  Inputs: one stream for each far user, and then for each near one: bits (0 or 1, one to a byte)
  or packed bytes, high bit first. Streams may have any length. Leave spare users unconnected.

  Output: the summed signal: vectors of all tones, with mean power 1 on each.

  Parameters:
  - Cell: the id of a Near/Far Cell block. A new share holds from the next frame.
  - Far Frame Bits: bits for each far user in a frame. The near users get as many as fill it.

file_format: 1
