id: tcmnoma_decoder
label: TCM-NOMA Decoder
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
- id: decoder
  label: Decoder
  dtype: enum
  default: auto
  options: [auto, two-layer, mlsd, iterative]
  option_labels: [Best for the design, Two-layer, MLSD, Iterative]
- id: output
  label: Output
  dtype: enum
  default: bits
  options: [bits, bytes, llrs]
  option_labels: [Bits, Packed bytes, LLRs]
- id: gains
  label: Gains Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: estimate
  label: Estimate Noise
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if str(estimate) == 'False' else 'none' }
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.05'
  hide: ${ 'part' if str(estimate) == 'False' else 'all' }
- id: survivors
  label: Survivors
  dtype: int
  default: '25'
  hide: ${ 'part' if decoder in ('auto', 'two-layer') else 'all' }
- id: radius
  label: Fixed Radius
  dtype: real
  default: '0'
  hide: ${ 'part' if decoder in ('auto', 'two-layer') else 'all' }
- id: iterations
  label: Most Iterations
  dtype: int
  default: '30'
  hide: ${ 'part' if decoder in ('auto', 'iterative') else 'all' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ getattr(design, 'tones', 4) }
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ getattr(design, 'tones', 4) }
  hide: ${ str(gains) == 'False' }

outputs:
- label: user
  domain: stream
  dtype: ${ 'float' if output == 'llrs' else 'byte' }
  multiplicity: ${ getattr(design, 'users', 6) }
  optional: true

asserts:
- >-
  ${ "Add a TCM-NOMA Design block, and give it the id that the field Design names"
  and design.users }
- ${ 1 <= frame_bits <= 1000000 }
- ${ not design or design.layers or frame_bits % design.symbol_bits == 0 }
- ${ output != 'bytes' or frame_bits % 8 == 0 }
- ${ not design or decoder == 'auto' or design.permuted == (decoder == 'iterative') }
- ${ not design or output != 'llrs' or design.permuted }
- ${ noise_var > 0 }
- ${ survivors >= 1 }
- ${ 0 <= radius <= 1000 }
- ${ 1 <= iterations <= 1000 }
- ${ 1 <= threads <= 64 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.decoder(${design}, ${frame_bits},
        noise_var=${noise_var if str(estimate) == 'False' else None}, decoder='${decoder}',
        survivors=${survivors}, radius=${radius if decoder in ('auto', 'two-layer') else 0},
        iterations=${iterations}, soft=${output == 'llrs'}, packed=${output == 'bytes'},
        threads=${threads})
  callbacks:
  - set_noise_var(${noise_var if str(estimate) == 'False' else None})

documentation: |-
  Decodes all users jointly.

  Inputs: the received signal; optionally the channel gains. The block follows the encoder's
  frame marks, and warns in the console if the signal does not fit its settings.

  Outputs: one stream for each user, without the encoder's padding.
  The last ones may stay unconnected; the Receiver allows any.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.
  - Frame Bits: bits for each user in a frame; a multiple of 8 for packed bytes.
  - Decoder: two-layer and MLSD suit designs without permutations, iterative those with them.
    MLSD takes short frames only.
  - Output: LLRs, log(P(1) / P(0)), need the iterative decoder.
  - Estimate Noise: finds N0 from each frame, whatever tags say.
  - Noise Variance: N0, until a "noise_var" tag gives another. The channel block sends that tag.
  - Survivors: paths that the two-layer decoder keeps. Use 64 with the design "balanced".
  - Fixed Radius: the paper's a, for study. 0 derives the radius at each step, and decodes better.
  - Most Iterations: the iterative decoder stops sooner when it is sure.
  - Threads: frames decoded at once. Their order is kept.

file_format: 1
