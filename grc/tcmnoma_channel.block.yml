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
  options: [awgn, rayleigh]
  option_labels: [AWGN, Rayleigh]
- id: doppler
  label: Doppler / Symbol Rate
  dtype: real
  default: '0'
  hide: ${ 'none' if model == 'rayleigh' else 'all' }
- id: gains
  label: Gains Output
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
  label: Tones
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
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ tones }
  optional: true
  hide: ${ str(gains) == 'False' }

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Tones as a number"
  and tones is not None }
- ${ -100 <= ebn0_db <= 200 }
- ${ 0 <= doppler <= 0.5 }
- ${ 1 <= tones <= 4096 }
- ${ energy_per_bit > 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import tcmnoma
  make: |-
    tcmnoma.channel(${tones}, ${ebn0_db}, ${energy_per_bit}, '${model}',
        ${doppler if model == 'rayleigh' else 0}, ${seed})
  callbacks:
  - set_ebn0_db(${ebn0_db})

documentation: |-
  y = h x + n, with one gain for each tone and time unit.

  Input: vectors of all tones.

  Outputs: y, tagged "noise_var" at its start and whenever Eb/N0 changes; optionally the gains h.

  Parameters:
  - Eb/N0 (dB): can change while the flowgraph runs.
  - Model: AWGN, or Rayleigh fading with AWGN. Tones fade independently.
  - Doppler / Symbol Rate: 0 for gains that are independent in time; 50/1800 in the paper.
  - Seed: the same seed gives the same noise and gains.
  - Tones: the vector length.
  - Energy per Bit: Eb. Give design.energy_per_bit() the transmitter's frame bits.
    With 1, Eb/N0 is the SNR.

file_format: 1
