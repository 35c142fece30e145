id: tcmnoma_radio_transmitter
label: TCM-NOMA Burst Transmitter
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
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '12'
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '0'

inputs:
- id: user
  domain: message
  multiplicity: ${ getattr(design, 'users', 6) }
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ getattr(design, 'users', 0) >= 2 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ 4 <= prefix <= fft_size // 4 }
- ${ 0 <= backoff_db <= 60 }
- ${ 0 <= sample_rate <= 1e10 }

templates:
  imports: from gnuradio.tcmnoma import radio as tcmnoma_radio
  make: tcmnoma_radio.transmitter(${design}, ${fft_size}, ${prefix}, ${backoff_db}, ${sample_rate})
  callbacks:
  - set_design(${design})

documentation: |-
  Sends the users' packets as OFDM bursts. A burst is sent as soon as any user has a packet.

  Inputs: PDUs of up to 3994 bytes, one port for each user. Unused ports may stay unconnected.

  Output: bursts of samples with a magnitude of at most 1, and no samples between bursts. The first
  sample of a burst is tagged tx_sob and burst_len, and the last one tx_eob. Set the length tag of
  a USRP or Soapy sink to "burst_len", and put no filter or resampler before the sink.

  Parameters:
  - Design: the ID of a TCM-NOMA Design block. It sets the number of ports. While the flowgraph
    runs, it may change to a design with as many users, from the next burst on.
  - FFT Size: 64, 128, 256, 512 or 1024. Three quarters of the subcarriers are used.
  - Cyclic Prefix: in samples, from 4 to a quarter of the FFT size. It must be longer than the
    delay of the multipath.
  - Back-off: how far the mean power lies below full scale.
  - Sample Rate: with a radio, set it to the radio's rate. A burst that follows idle time then
    begins with 1 ms of zeros, during which the radio switches its transmit path on. With 0 there
    is no such lead-in.

  A Function Probe can read the counters clipped() and dropped().

file_format: 1
