id: tcmnoma_bit_source
label: Seeded Bit Source
category: '[TCM-NOMA]'
flags: [python]

parameters:
- id: users
  label: Users
  dtype: int
  default: design.users
- id: seed
  label: Seed
  dtype: int
  default: '0'
- id: bits
  label: Bits per User
  dtype: int
  default: '0'
  hide: ${ 'none' if bits else 'part' }

outputs:
- label: user
  domain: stream
  dtype: byte
  multiplicity: ${ users }

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Users as a number"
  and users is not None }
- ${ 1 <= users <= 256 }
- ${ 0 <= seed < 2**64 }
- ${ 0 <= bits < 2**64 }

templates:
  imports: from gnuradio import tcmnoma
  make: tcmnoma.bit_source(${users}, ${seed}, ${bits})

documentation: |-
  Generates random bits. An Error Counter with the same seed generates the same bits, so it needs
  no connection to this block.

  Outputs: one stream per user, with one bit per byte.

  Parameters:
  - Users: the number of outputs.
  - Seed: the same seed gives the same bits.
  - Bits per User: the length of each stream. With 0, the streams never end.

file_format: 1
