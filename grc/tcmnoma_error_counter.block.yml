id: tcmnoma_error_counter
label: Error Counter
category: '[TCM-NOMA]'
flags: [python]

parameters:
- id: users
  label: Users
  dtype: int
  default: design.users
- id: frame_bits
  label: Frame Bits
  dtype: int
  default: '1000'
- id: reference
  label: Compare With
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Seeded Bit Source, Reference inputs]
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'all' if str(reference) == 'True' else 'none' }
- id: window
  label: Window (Frames)
  dtype: int
  default: '0'

inputs:
- label: user
  domain: stream
  dtype: byte
  multiplicity: ${ users }
- label: sent
  domain: stream
  dtype: byte
  multiplicity: ${ users }
  hide: ${ str(reference) == 'False' }

outputs:
- label: ber
  domain: stream
  dtype: float
  optional: true

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Users as a number"
  and users is not None }
- ${ 1 <= users <= 256 }
- ${ 1 <= frame_bits <= 1000000 }
- ${ 0 <= seed < 2**64 }
- ${ 0 <= window <= 1000000 }

templates:
  imports: from gnuradio import tcmnoma
  make: tcmnoma.error_counter(${users}, ${frame_bits}, ${seed}, ${reference}, ${window})

documentation: |-
  Counts bit and frame errors, for each user and in all. Its counts() method gives bits,
  bit_errors, frames, frame_errors and user_errors at any time.

  Inputs: each user's decoded bits, one to a byte; optionally the bits that were sent.
  Counting ends with the shortest input.

  Output (optional): the bit error rate of all users, one float for each frame.

  Parameters:
  - Users: the number of decoded streams.
  - Frame Bits: bits for each user in a frame, as in the link.
  - Compare With: the bits of a Seeded Bit Source, or streams of your own.
  - Seed: that of the Seeded Bit Source.
  - Window (Frames): the output covers this many of the latest frames; 0 for all.

file_format: 1
