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
  label: CSI Input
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
- id: n0
  label: Noise Variance
  dtype: real
  default: '0'
  hide: ${ 'part' if str(estimate) == 'False' and noise_var == 0.05 else 'all' }
# Older flowgraphs have this field, where 0.05 stood for the default. It shows only if changed.
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.05'
  hide: ${ 'part' if str(estimate) == 'False' and noise_var != 0.05 else 'all' }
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
  label: Max Iterations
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
- label: csi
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
  ${ "Add a TCM-NOMA Design block, and enter its id in the field Design"
  and design.users }
- ${ 1 <= frame_bits <= 1000000 }
- >-
  ${ "Frame Bits must be a multiple of the design's bits per symbol"
  and (not design or design.time_units(frame_bits)) }
- ${ output != 'bytes' or frame_bits % 8 == 0 }
- ${ not design or decoder == 'auto' or design.permuted == (decoder == 'iterative') }
- ${ not design or output != 'llrs' or design.permuted }
- ${ n0 >= 0 and noise_var > 0 }
- ${ survivors >= 1 }
- ${ 0 <= radius <= 1000 }
- ${ 1 <= iterations <= 1000 }
- ${ 1 <= threads <= 64 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.decoder(${design}, ${frame_bits},
        noise_var=${(None if str(estimate) == 'True'
        else noise_var if noise_var != '0.05' else "(%s) or 'auto'" % n0)}, decoder='${decoder}',
        survivors=${survivors}, radius=${radius if decoder in ('auto', 'two-layer') else 0},
        iterations=${iterations}, soft=${output == 'llrs'}, packed=${output == 'bytes'},
        threads=${threads})
  callbacks:
  - >-
    set_noise_var(${(None if str(estimate) == 'True'
    else noise_var if noise_var != '0.05' else "(%s) or 'auto'" % n0)})

documentation: |-
  Decodes all users jointly.

  Inputs: the received signal, and optionally the channel coefficients (CSI). The block finds
  frames by the encoder's tags, and warns in the console if the signal does not match its settings.

  Outputs: one stream per user, without the encoder's padding.
  Only the last outputs may stay unconnected. The TCM-NOMA Receiver has no such limit.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports.
  - Frame Bits: the frame length, in bits per user. Packed bytes need a multiple of 8.
  - Decoder: designs with permutations (the turbo presets) need the iterative decoder. The others
    need the two-layer decoder or, for short frames, maximum-likelihood sequence detection (MLSD).
  - Output: log-likelihood ratios (LLRs), log(P(1) / P(0)), need the iterative decoder.
  - CSI Input: adds the input for the channel coefficients. A fading channel needs it.
  - Estimate Noise: estimates the noise variance N0 from each frame, and ignores "noise_var" tags.
  - Noise Variance: N0 (linear), used until a "noise_var" tag arrives. The Channel block sends one.
    0 chooses a value that suits the design.
  - Survivors: the number of paths that the two-layer decoder keeps. Use 64 with "balanced".
  - Fixed Radius: the paper's search radius a. With 0 the radius adapts, which gives fewer errors.
  - Max Iterations: the iterative decoder stops earlier when it has converged.
  - Threads: the number of frames that are decoded in parallel. The output order does not change.

file_format: 1
