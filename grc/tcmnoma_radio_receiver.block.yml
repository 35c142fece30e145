id: tcmnoma_radio_receiver
label: TCM-NOMA Burst Receiver
category: '[TCM-NOMA]/Radio'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: design
- id: fft_size
  label: FFT Size
  dtype: int
  default: '128'
- id: prefix
  label: Cyclic Prefix
  dtype: int
  default: '16'
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: live
  label: Live Source
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: survivors
  label: Survivors
  dtype: int
  default: '64'
  hide: part
- id: iterations
  label: Max Iterations
  dtype: int
  default: '30'
  hide: part
- id: threads
  label: Threads
  dtype: int
  default: '2'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: user
  domain: message
  multiplicity: ${ getattr(design, 'users', 6) }
  optional: true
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
- ${ getattr(design, 'users', 0) >= 2 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ 4 <= prefix <= fft_size // 4 }
- ${ sample_rate > 0 }
- ${ survivors >= 1 }
- ${ 1 <= iterations <= 1000 }
- ${ 1 <= threads <= 64 }

templates:
  imports: from gnuradio.tcmnoma import radio as tcmnoma_radio
  make: |-
    tcmnoma_radio.receiver(${design}, ${fft_size}, ${prefix}, ${sample_rate},
        survivors=${survivors}, iterations=${iterations}, threads=${threads}, live=${live})

documentation: |-
  Finds packet bursts, synchronises to them, estimates channel and noise, and decodes all users.

  Input: samples at the transmitter's rate, at any level. Use no automatic gain control.

  Outputs:
  - user: each user's packets that passed their CRC, as PDUs. The metadata has user, sequence,
    sample, snr_db, evm, frequency_offset and clock_offset_ppm.
  - report: a dictionary for every burst, which adds status, design, version, fingerprint and lost.
  - symbols: the equalised symbols, for a QT GUI Constellation Sink of type Complex Message.
  - channel, noise: the signal and the noise power on each subcarrier in dB, for a QT GUI Time
    Sink of type Float Message.

  Parameters:
  - Design: sets the number of ports. The receiver decodes it, and every preset with as many users.
  - FFT Size, Cyclic Prefix: the same as at the transmitter.
  - Sample Rate: only sets the unit of the carrier frequency offset.
  - Live Source: choose Yes for a radio. If decoding falls behind, the receiver then skips the
    weakest bursts and warns, so that the radio does not overflow.
  - Survivors: for designs that take the two-layer decoder.
  - Max Iterations: for designs that take the iterative decoder, such as "turbo".
  - Threads: the number of bursts decoded in parallel. Their order is kept.

  A Function Probe can read snr_db(), frequency_offset(), good() and lost().

file_format: 1
