id: scma_bicm_receiver
label: SCMA BICM-IDD Receiver
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: string
  default: p-cb1
  options: [p-cb1, p-cb2, p-cb3, p-cb4, ami-cb1, ami-cb2, ssd-ber-4, ssd-ami-4, ssd-ber-8, ssd-ami-8, ssd-coded-4, ssd-coded-8, ssd-coded-4-half, rayleigh-coded-4, rayleigh-coded-8, rayleigh-ber-4, rayleigh-ber-5x10, awgn-ber-4, awgn-med-4, awgn-med-4-equal, awgn-med-8, awgn-med-5x10, file]
  option_labels: [p-cb1, p-cb2, p-cb3, p-cb4, ami-cb1, ami-cb2, ssd-ber-4, ssd-ami-4, ssd-ber-8, ssd-ami-8, ssd-coded-4, ssd-coded-8, ssd-coded-4-half, rayleigh-coded-4, rayleigh-coded-8, rayleigh-ber-4, rayleigh-ber-5x10, awgn-ber-4, awgn-med-4, awgn-med-4-equal, awgn-med-8, awgn-med-5x10, From a file]
- id: codebook_file
  label: Codebook File
  dtype: file_open
  hide: ${ 'none' if codebook == 'file' else 'all' }
- id: resources
  label: Resources (0 = auto)
  dtype: int
  default: '0'
  hide: part
- id: users
  label: Users (0 = auto)
  dtype: int
  default: '0'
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
  options: [mpa, max-log, map, epa]
  option_labels: [MPA, Max-Log MPA, Exact MAP, EPA]
  hide: part
- id: iterations
  label: Iterations
  dtype: int
  default: '3'
  hide: ${ 'none' if algorithm != 'map' else 'all' }
- id: damping
  label: Damping
  dtype: raw
  default: None
  hide: ${ 'none' if damping is not None else 'part' if algorithm == 'epa' else 'all' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: csi_error
  label: CSI Error
  dtype: real
  default: '0'
  hide: ${ 'none' if csi_error else 'part' }
- id: user_powers
  label: Users' Powers (dB)
  dtype: raw
  default: None
  hide: ${ 'none' if user_powers is not None else 'part' if channel == 'uplink' else 'all' }
- id: code
  label: Own Code
  dtype: raw
  default: None
  hide: ${ 'part' if code is None else 'none' }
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
- id: base_graph
  label: Base Graph
  dtype: enum
  default: None
  options: [None, '1', '2']
  option_labels: [As in the standard, '1', '2']
  hide: part
- id: combined
  label: User Streams
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [One for each user, One for all]
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) }
- label: gain_i
  domain: stream
  dtype: ${ 'message' if channel != 'ssd' else 'float' }
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) }
  hide: ${ channel != 'ssd' }
- label: gain_q
  domain: stream
  dtype: ${ 'message' if channel != 'ssd' else 'float' }
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) }
  hide: ${ channel != 'ssd' }
- label: h
  domain: stream
  dtype: ${ 'message' if channel in ('ssd', 'awgn') else 'complex' }
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) * ((users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) if channel == 'uplink' else 1) }
  hide: ${ channel in ('ssd', 'awgn') }

outputs:
- label: out
  domain: stream
  dtype: byte
  multiplicity: ${ 1 if combined or user > 0 else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook) }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 0 <= resources <= 256 }
- ${ 0 <= users <= 256 }
- ${ n0 > 0 }
- ${ -300 <= ebn0_db <= 300 }
- ${ 1 <= k <= 8448 }
- ${ k < n <= 65536 }
- ${ 1 <= iterations <= 1000 }
- ${ 0 <= user <= (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) }
- ${ 1 <= outer_iterations <= 100 }
- ${ 1 <= decoder_iterations <= 1000 }
- ${ 1 <= antennas <= 16 }
- ${ 0 <= csi_error < 1 }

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
        base_graph=${base_graph}, combined=${combined}, length_tag=${length_tag},
        shape=(${resources}, ${users}),
        damping=${damping}, antennas=${antennas},
        csi_error=${csi_error}, user_powers=${user_powers},
        code=${code},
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

  Codebook: a built-in, a file, or a variable that holds the name of either. It sets the
  ports. Give Resources and Users only if GRC cannot read the codebook as you edit.

  Noise Level: Eb/N0, which allows for the code rate, or the complex noise variance N0. It
  can change while running.

  k, n, Interleaver Seed: those of the BICM Encoder.

  Algorithm: EPA is for large systems on the uplink with several antennas; with few, or on
  the downlink, it has an error floor. Its Damping is from 0 to 0.99, or None for 0.15.

  Antennas: those of the channel. An item then holds each antenna's values in turn.

  CSI Error: that of the channel. It raises N0 by what the wrong gains add. On the uplink
  that depends on the Users' Powers, which are needed only for this.

  Own Code: an object with k, n, encode and decode_soft, in the place of the LDPC code.

  User Streams: with One for all, the users take turns on one port, a bit at a time: every
  user's first bit, then every user's second.

  Length Tag: the tag that gives a packet's length. It is kept true for the output.

  Ports count from 0, as in all of GNU Radio: user 1 has port 0.

file_format: 1
