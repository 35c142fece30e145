id: tcmnoma_near_far_receiver
label: Near/Far Receiver
category: '[TCM-NOMA]/Near and Far'
flags: [python]

parameters:
- id: cell
  label: Cell
  dtype: raw
  default: cell
- id: group
  label: Group
  dtype: enum
  default: far
  options: [far, near]
  option_labels: [Far users, Near users]
- id: frame_bits
  label: Far Frame Bits
  dtype: int
  default: '1000'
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
  hide: part
- id: iterations
  label: Max Iterations
  dtype: int
  default: '30'
  hide: part
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ cell.far.tones if cell else 4 }
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ cell.far.tones if cell else 4 }
  hide: ${ str(gains) == 'False' }

outputs:
- label: user
  domain: stream
  dtype: ${ 'float' if output == 'llrs' else 'byte' }
  multiplicity: ${ getattr(cell, group).users if cell else 6 }
  optional: true

asserts:
- >-
  ${ "Add a Near/Far Cell block, and enter its id in the field Cell"
  and cell.near_share }
- ${ 1 <= frame_bits <= 1000000 }
- >-
  ${ not cell or output != 'bytes'
  or (frame_bits if group == 'far' else cell.near_bits(frame_bits)) % 8 == 0 }
- ${ not cell or output != 'llrs' or getattr(cell, group).permuted }
- ${ n0 >= 0 and noise_var > 0 }
- ${ survivors >= 1 }
- ${ 1 <= iterations <= 1000 }
- ${ 1 <= threads <= 64 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.near_far_receiver(${cell}, '${group}', ${frame_bits},
        noise_var=${(None if str(estimate) == 'True'
        else noise_var if noise_var != '0.05' else "(%s) or 'auto'" % n0)},
        survivors=${survivors}, iterations=${iterations},
        soft=${output == 'llrs'}, packed=${output == 'bytes'}, threads=${threads}, gains=${gains})
  callbacks:
  - set_near_share((${cell}).near_share)
  - >-
    set_noise_var(${(None if str(estimate) == 'True'
    else noise_var if noise_var != '0.05' else "(%s) or 'auto'" % n0)})

documentation: |-
  Decodes one group of users. Far users decode the strong layer, and treat the weak one as noise.
  Near users decode the strong layer, subtract it, and decode the weak one (successive interference
  cancellation, SIC).

  Inputs: the received signal, and optionally the channel coefficients (CSI).

  Outputs: one stream per user of the group. Any output may stay unconnected.

  Parameters:
  - Cell: the id of a Near/Far Cell block. The transmitter's tags override its power fraction.
  - Far Frame Bits: the same value as in the transmitter, also for the near group.
  The other parameters are those of the TCM-NOMA Receiver.

file_format: 1
