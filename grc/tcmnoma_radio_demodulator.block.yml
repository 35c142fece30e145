id: tcmnoma_radio_demodulator
label: OFDM Demodulator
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

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ tones }
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ tones }
- id: report
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true
- id: channel
  domain: message
  optional: true
- id: noise
  domain: message
  optional: true

asserts:
- >-
  ${ "Add a TCM-NOMA Design block with the id design, or give Subcarriers and Time Units as numbers"
  and tones is not None and time_units is not None }
- ${ 1 <= tones <= 4096 }
- ${ 1 <= tones * time_units <= 1000000 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ 4 <= prefix <= fft_size // 4 }

templates:
  imports: from gnuradio.tcmnoma import radio as tcmnoma_radio
  make: tcmnoma_radio.demodulator(${tones}, ${time_units}, ${fft_size}, ${prefix})

documentation: |-
  Finds the OFDM Modulator's bursts, synchronises to them, and estimates channel and noise.

  Input: samples at the modulator's rate, at any level. Use no automatic gain control.

  Outputs:
  - out, csi: the received vectors and their channel coefficients. Connect both to a receiver
    whose CSI Input is on. Tags give it each frame's number and noise variance.
  - report: a dictionary for each burst, with its frame number, SNR, frequency offset and level.
  - symbols: the equalised symbols, for a QT GUI Constellation Sink of type Complex Message.
  - channel, noise: the signal and the noise power on each subcarrier in dB, for a QT GUI Time
    Sink of type Float Message.

  All parameters must be the same as at the modulator.

  A Function Probe can read snr_db(), frequency_offset() and frames().

file_format: 1
