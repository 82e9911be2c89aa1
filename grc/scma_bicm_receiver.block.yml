id: scma_bicm_receiver
label: SCMA BICM-IDD Receiver
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: string
  default: p-cb1
  options: [p-cb1, p-cb2, p-cb3, p-cb4, ami-cb1, ami-cb2, ssd-ber-4, ssd-ami-4, ssd-ber-8, ssd-ami-8, file]
  option_labels: [p-cb1, p-cb2, p-cb3, p-cb4, ami-cb1, ami-cb2, ssd-ber-4, ssd-ami-4, ssd-ber-8, ssd-ami-8, From a file]
- id: codebook_file
  label: Codebook File
  dtype: file_open
  hide: ${ 'none' if codebook == 'file' else 'all' }
- id: resources
  label: Resources
  dtype: int
  default: '4'
  hide: part
- id: users
  label: Users
  dtype: int
  default: '6'
  hide: part
- id: channel
  label: Channel
  dtype: enum
  default: ssd
  options: [ssd, downlink, awgn, uplink]
  option_labels: [SSD, Conventional downlink, AWGN, Uplink]
- id: noise
  label: Noise Level
  dtype: enum
  default: ebn0_db
  options: [ebn0_db, n0]
  option_labels: [Eb/N0, N0]
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '10'
  hide: ${ 'none' if noise == 'ebn0_db' else 'all' }
- id: n0
  label: N0
  dtype: real
  default: '0.05'
  hide: ${ 'none' if noise == 'n0' else 'all' }
- id: k
  label: Information Bits (k)
  dtype: int
  default: '853'
- id: n
  label: Coded Bits (n)
  dtype: int
  default: '1024'
- id: seed
  label: Interleaver Seed
  dtype: int
  default: '0'
  hide: part
- id: outer_iterations
  label: Outer Iterations
  dtype: int
  default: '4'
- id: algorithm
  label: Algorithm
  dtype: enum
  default: mpa
  options: [mpa, max-log, map]
  option_labels: [MPA, Max-Log MPA, Exact MAP]
  hide: part
- id: iterations
  label: Iterations
  dtype: int
  default: '3'
  hide: ${ 'none' if algorithm != 'map' else 'all' }
- id: decoder_iterations
  label: Decoder Iterations
  dtype: int
  default: '25'
  hide: part
- id: decoder
  label: Decoder
  dtype: enum
  default: sum-product
  options: [sum-product, min-sum]
  option_labels: [Sum-product, Offset min-sum]
  hide: part
- id: user
  label: User (0 = all)
  dtype: int
  default: '0'
  hide: ${ 'none' if user else 'part' }

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ resources }
- label: gain_i
  domain: stream
  dtype: float
  vlen: ${ resources }
  hide: ${ channel != 'ssd' }
- label: gain_q
  domain: stream
  dtype: float
  vlen: ${ resources }
  hide: ${ channel != 'ssd' }
- label: h
  domain: stream
  dtype: complex
  vlen: ${ resources * (users if channel == 'uplink' else 1) }
  hide: ${ channel in ('ssd', 'awgn') }

outputs:
- label: out
  domain: stream
  dtype: byte
  multiplicity: ${ 1 if user else users }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 1 <= resources <= 256 }
- ${ 1 <= users <= 256 }
- ${ n0 > 0 }
- ${ -300 <= ebn0_db <= 300 }
- ${ 1 <= k <= 8448 }
- ${ k < n <= 65536 }
- ${ 1 <= iterations <= 1000 }
- ${ 0 <= user <= users }
- ${ 1 <= outer_iterations <= 100 }
- ${ 1 <= decoder_iterations <= 1000 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.bicm_receiver(
        ${ codebook_file if codebook == "'file'" else codebook },
        ${noise}=${ n0 if noise == 'n0' else ebn0_db },
        channel='${channel}',
        k=${k}, n=${n}, seed=${seed},
        outer_iterations=${outer_iterations}, iterations=${iterations}, algorithm='${algorithm}',
        decoder_iterations=${decoder_iterations}, decoder='${decoder}',
        user=${user} or None,
        shape=(${resources}, ${users}),
    )
  callbacks:
  - set_${noise}(${ n0 if noise == 'n0' else ebn0_db })
  - set_iterations(${iterations})
  - set_outer_iterations(${outer_iterations})

documentation: |-
  The detector and the users' LDPC decoders, which exchange extrinsic LLRs until all users
  have decoded.

  Input: y, K complex values for each codeword, and its gains. SSD takes gain_i and
  gain_q, the downlink takes h, the uplink K x J gains, and AWGN none.

  Output: k bits for each frame, for each user or only the chosen one, counted from 1. A
  codeword that did not decode has a tag decode_failed.

  Codebook: a built-in, a file, or a variable that holds the name of either. Resources and
  Users are its K and J: they set the ports, and are checked when the flowgraph starts.

  Noise Level: Eb/N0, which allows for the code rate, or the complex noise variance N0. It
  can change while running.

  k, n, Interleaver Seed: those of the BICM Encoder.

file_format: 1
