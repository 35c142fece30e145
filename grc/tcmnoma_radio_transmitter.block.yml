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

templates:
  imports: from gnuradio.tcmnoma import radio as tcmnoma_radio
  make: tcmnoma_radio.transmitter(${design}, ${fft_size}, ${prefix}, ${backoff_db})
  callbacks:
  - set_design(${design})

documentation: |-
  Sends the users' packets as OFDM bursts. A burst leaves as soon as any user has a packet.

  Inputs: PDUs of up to 3994 bytes, one port for each user. Unused ports may stay open.

  Output: bursts within ±1, and nothing between them. The first sample is tagged tx_sob and
  burst_len, the last tx_eob. Give a USRP or Soapy sink "burst_len" as its length tag, and put
  no filter or resampler before it.

  Parameters:
  - Design: the id of a TCM-NOMA Design block. It sets the number of ports. It may change while the
    flowgraph runs, to one with as many users, and takes effect between bursts.
  - FFT Size: 64, 128, 256, 512 or 1024. Three quarters of the carriers are used.
  - Cyclic Prefix: in samples, from 4 to a quarter of the FFT size. It must cover the echoes.
  - Back-off: how far the mean power lies below full scale.

  A Function Probe can read clipped() and dropped().

file_format: 1
