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
  Random bits that an Error Counter with the same seed regenerates, so that no reference
  has to be wired around the link.

  Outputs: one stream for each user, one bit to a byte.

  Parameters:
  - Users: the number of outputs.
  - Seed: the same seed gives the same bits.
  - Bits per User: the streams end after this many; 0 for no end.

file_format: 1
