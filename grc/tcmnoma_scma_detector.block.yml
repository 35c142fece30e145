id: tcmnoma_scma_detector
label: SCMA Detector
category: '[TCM-NOMA]/Baselines'
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: raw
  default: codebook
- id: iterations
  label: Iterations
  dtype: int
  default: '10'
- id: soft
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, LLRs]
- id: gains
  label: CSI Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.05'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ getattr(codebook, 'tones', 4) }
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ getattr(codebook, 'tones', 4) }
  hide: ${ str(gains) == 'False' }

outputs:
- label: user
  domain: stream
  dtype: ${ 'float' if str(soft) == 'True' else 'byte' }
  multiplicity: ${ getattr(codebook, 'users', 6) }
  optional: true

asserts:
- >-
  ${ "Add an SCMA Codebook block, and give it the id that the field Codebook names"
  and codebook.codewords }
- ${ 1 <= iterations <= 1000 }
- ${ noise_var > 0 }

templates:
  imports: from gnuradio import tcmnoma
  make: tcmnoma.scma_detector(${codebook}, ${noise_var}, ${iterations}, ${soft})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  Detects all users of sparse code multiple access (SCMA) with the message-passing
  algorithm in the log domain (log-MPA).

  Inputs: the received signal and, on the optional port "csi", the channel coefficients
  (channel state information, CSI). NaN and Inf are treated as erasures.

  Outputs: one stream for each user: bits, or log-likelihood ratios (LLRs), log(P(1) / P(0)).
  The last outputs may stay unconnected.

  Parameters:
  - Codebook: the id of an SCMA Codebook block. It sets the number of ports.
  - Iterations: how often subcarriers and users exchange messages.
  - Noise Variance: N0, until a "noise_var" tag replaces it. The Channel block sends that tag.

file_format: 1
