id: tcmnoma_channel
label: TCM-NOMA Channel
category: '[TCM-NOMA]'
flags: [python]

parameters:
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '10'
- id: model
  label: Model
  dtype: enum
  default: awgn
  options: [awgn, rayleigh, rician, block, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e]
  option_labels: [AWGN, Rayleigh, Rician, Block Fading, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E]
- id: doppler
  label: Normalised Doppler
  dtype: real
  default: '0'
  hide: ${ 'none' if model in ('rayleigh', 'rician') else 'all' }
- id: k_factor_db
  label: K-Factor (dB)
  dtype: real
  default: '10'
  hide: ${ 'none' if model == 'rician' else 'all' }
- id: delay_spread
  label: Delay Spread (s)
  dtype: real
  default: '100e-9'
  hide: ${ 'none' if model.startswith('tdl') else 'all' }
- id: doppler_hz
  label: Doppler Shift (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if model.startswith('tdl') else 'all' }
- id: rate
  label: Sample Rate (Hz)
  dtype: real
  default: '1e6'
  hide: ${ 'part' if model.startswith('tdl') else 'all' }
- id: fft_size
  label: FFT Size
  dtype: int
  default: '128'
  hide: ${ 'part' if model.startswith('tdl') else 'all' }
- id: prefix
  label: Cyclic Prefix
  dtype: int
  default: '16'
  hide: ${ 'part' if model.startswith('tdl') else 'all' }
- id: time_units
  label: Frame Length
  dtype: int
  default: '0'
  hide: ${ 'all' if model == 'awgn' else 'part' }
- id: gains
  label: CSI Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
- id: tones
  label: Subcarriers
  dtype: int
  default: design.tones
  hide: part
- id: energy_per_bit
  label: Energy per Bit
  dtype: real
  default: design.energy_per_bit(1000)
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ tones }

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ tones }
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ tones }
  optional: true
  hide: ${ str(gains) == 'False' }

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Subcarriers as a number"
  and tones is not None }
- ${ -100 <= ebn0_db <= 200 }
- ${ 0 <= doppler <= 0.5 }
- ${ -100 <= k_factor_db <= 100 }
- ${ "Give the delay spread in seconds, such as 300e-9" and 0 <= delay_spread < 1 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ 4 <= prefix <= fft_size / 4 }
- ${ rate >= 1 and 0 <= 2 * doppler_hz * fft_size <= rate }
- ${ time_units >= 0 }
- ${ 1 <= tones <= 4096 }
- ${ energy_per_bit > 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.channel(${tones}, ${ebn0_db}, ${energy_per_bit}, '${model}',
        ${doppler if model in ('rayleigh', 'rician') else 0}, ${seed},
    % if model == 'rician':
        k_factor_db=${k_factor_db},
    % elif model.startswith('tdl'):
        delay_spread=${delay_spread}, doppler_hz=${doppler_hz},
        rate=${rate}, fft_size=${fft_size}, prefix=${prefix},
    % endif
        time_units=${time_units})
  callbacks:
  - set_ebn0_db(${ebn0_db})

documentation: |-
  y = h x + n, with one channel coefficient h for each subcarrier and time unit.

  Input: vectors of all subcarriers.

  Outputs: y, with a "noise_var" tag at its start and whenever Eb/N0 changes. The optional second
  output is h, the perfect channel state information (CSI). With fading, connect it to the receiver.

  Parameters:
  - Eb/N0 (dB): can change while the flowgraph runs.
  - Model: Rayleigh and Rician fading are independent between subcarriers. Block fading has one
    coefficient for each subcarrier and frame. TDL-A to TDL-E are the tapped delay lines of 3GPP
    TR 38.901, with an independent realisation for each frame.
  - Normalised Doppler: the maximum Doppler shift in cycles per time unit; 50/1800 in the paper.
    With 0, time units fade independently.
  - K-Factor (dB): the power of the line of sight over the scattered power.
  - Delay Spread (s), Doppler Shift (Hz): the RMS delay spread and the maximum Doppler shift.
  - Sample Rate (Hz), FFT Size, Cyclic Prefix: the OFDM grid on which a TDL channel's frames lie.
  - Frame Length: in time units. With 0, it comes from the transmitter's frame marks. SCMA's marks
    are 512 time units apart. Without marks, the block warns and uses 512.
  - Seed: the same seed gives the same noise and coefficients.
  - Subcarriers: the vector length.
  - Energy per Bit: Eb. Give design.energy_per_bit() the transmitter's frame bits.
    With 1, Eb/N0 is the SNR.

file_format: 1
