id: tcmnoma_scma_encoder
label: SCMA Encoder
category: '[TCM-NOMA]/Baselines'
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: raw
  default: codebook

inputs:
- label: user
  domain: stream
  dtype: byte
  multiplicity: ${ getattr(codebook, 'users', 6) }
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ getattr(codebook, 'tones', 4) }

asserts:
- >-
  ${ "Add an SCMA Codebook block, and give it the id that the field Codebook names"
  and codebook.codewords }

templates:
  imports: from gnuradio import tcmnoma
  make: tcmnoma.scma_encoder(${codebook})

documentation: |-
  Maps each user's bits to the codewords of sparse code multiple access (SCMA), and adds
  the codewords of all users.

  Inputs: one stream for each user, one bit per byte. The output ends when the shortest input ends.
  A value that is not a bit stops the block with a message.
  The last inputs may stay unconnected; those users send zeros.

  Output: the summed signal, as vectors of all subcarriers, with mean power 1 per subcarrier.

  Parameters:
  - Codebook: the id of an SCMA Codebook block. It sets the number of ports.

file_format: 1
