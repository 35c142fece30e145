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
  Maps each user's bits to SCMA codewords, and adds them.

  Inputs: one stream for each user, one bit to a byte. The output ends with the shortest.
  A value that is not a bit stops the block with a message.
  The last inputs may stay unconnected; those users send zeros.

  Output: the summed signal: vectors of all tones, with mean power 1 a tone.

  Parameters:
  - Codebook: the id of an SCMA Codebook block. It sets the number of ports.

file_format: 1
