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
- label: fer
  domain: stream
  dtype: float
  optional: true
- id: frames
  domain: message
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
  Counts bit and frame errors, for each user and in total. Its counts() method gives bits,
  bit_errors, frames, frame_errors, lost_frames, user_errors and user_frame_errors at any time.

  Counting starts at the first frame that arrives. A frame that is lost after that is a frame
  error for every user, with half of its bits wrong.

  Inputs: each user's decoded bits, one per byte, and optionally the bits that were sent.
  Counting ends with the shortest input.

  Optional outputs, with one value for each frame that arrives:
  - ber: the bit error rate of all users.
  - fer: the frame error rate. To use it, connect ber too, if only to a Null Sink.
  - frames: a PDU with each user's bit errors, and the frame's number under "frame".

  Parameters:
  - Users: the number of decoded streams.
  - Frame Bits: bits per user and frame, as in the link.
  - Compare With: the bits of a Seeded Bit Source, or streams of your own.
  - Seed: the seed of the Seeded Bit Source.
  - Window (Frames): ber and fer cover this many of the latest frames; 0 for all.

file_format: 1
