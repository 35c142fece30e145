id: tcmnoma_radio_modulator
label: OFDM Modulator
category: '[TCM-NOMA]/Radio'
flags: [python]

parameters:
- id: tones
  label: Subcarriers
  dtype: int
  default: design.tones
- id: time_units
  label: Time Units per Frame
  dtype: int
  default: design.time_units(1000)
- id: fft_size
  label: FFT Size
  dtype: int
  default: '128'
- id: prefix
  label: Cyclic Prefix
  dtype: int
  default: '16'
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '12'
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '0'

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ tones }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Subcarriers and Time Units as numbers"
  and tones is not None and time_units is not None }
- ${ 1 <= tones <= 4096 }
- ${ 1 <= tones * time_units <= 1000000 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ 4 <= prefix <= fft_size // 4 }
- ${ 0 <= backoff_db <= 120 }
- ${ sample_rate >= 0 }

templates:
  imports: from gnuradio.tcmnoma import radio as tcmnoma_radio
  make: |-
    tcmnoma_radio.modulator(${tones}, ${time_units}, ${fft_size}, ${prefix}, ${backoff_db},
        ${sample_rate})
  callbacks:
  - set_backoff_db(${backoff_db})

documentation: |-
  Sends each frame of any scheme as one OFDM burst. With the OFDM Demodulator, it takes the
  place of the Channel block.

  Input: the subcarrier vectors of a Transmitter, Near/Far Transmitter or SCMA Encoder.

  Output: bursts without gaps, with magnitudes up to 1. The first sample of each is tagged
  tx_sob and burst_len, and the last tx_eob.

  Parameters:
  - Subcarriers: the vector length.
  - Time Units per Frame: give design.time_units() the transmitter's frame bits. For near and
    far users, write cell.time_units(1000). For SCMA, any length works.
  - FFT Size: 64, 128, 256, 512 or 1024. Three quarters of the subcarriers are used.
  - Cyclic Prefix: in samples, from 4 to a quarter of the FFT size. It must be longer than the
    multipath delays.
  - Back-off: how far the mean power lies below full scale. It can change while the flowgraph
    runs.
  - Sample Rate: the radio's rate. A burst that follows idle time then begins with 1 ms of zeros,
    while the radio switches its transmit path on. With 0 there is no such lead-in.

  A Function Probe can read clipped().

file_format: 1
