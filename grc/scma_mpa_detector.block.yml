id: scma_mpa_detector
label: SCMA MPA Detector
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
- id: rate
  label: Code Rate
  dtype: real
  default: '1'
  hide: ${ 'part' if noise == 'ebn0_db' else 'all' }
- id: algorithm
  label: Algorithm
  dtype: enum
  default: mpa
  options: [mpa, max-log, map, epa]
  option_labels: [MPA, Max-Log MPA, Exact MAP, EPA]
- id: iterations
  label: Iterations
  dtype: int
  default: '6'
  hide: ${ 'none' if algorithm != 'map' else 'all' }
- id: schedule
  label: Schedule
  dtype: enum
  default: flooding
  options: [flooding, serial]
  option_labels: [Flooding, Serial]
  hide: part
- id: early_stop
  label: Stop Early
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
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
- id: output
  label: Output
  dtype: enum
  default: bits
  options: [bits, llr, extrinsic]
  option_labels: [Hard bits, LLRs, Extrinsic LLRs]
  option_attributes:
    type: [byte, float, float]
- id: user
  label: User (0 = all)
  dtype: int
  default: '0'
  hide: ${ 'none' if user else 'part' }
- id: n0_input
  label: N0 Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: prior_input
  label: Prior Inputs
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: invert_llr
  label: LLR Sign
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Positive means 0, Positive means 1 (gr-fec)]
  hide: ${ 'none' if invert_llr else 'part' }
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
- label: n0
  domain: stream
  dtype: ${ 'message' if not n0_input else 'float' }
  vlen: ${ resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook) }
  hide: ${ not n0_input }
- label: prior
  domain: stream
  dtype: ${ 'float' if prior_input else 'message' }
  multiplicity: ${ 1 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook) }
  hide: ${ not prior_input }

outputs:
- label: out
  domain: stream
  dtype: ${ output.type }
  multiplicity: ${ 1 if combined or user > 0 else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook) }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 0 <= resources <= 256 }
- ${ 0 <= users <= 256 }
- ${ n0 > 0 }
- ${ -300 <= ebn0_db <= 300 }
- ${ 0 < rate <= 1 }
- ${ 1 <= iterations <= 1000 }
- ${ 0 <= user <= (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) }
- ${ 1 <= antennas <= 16 }
- ${ 0 <= csi_error < 1 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.mpa_detector(
        ${ codebook_file if codebook == "'file'" else codebook },
        ${noise}=${ n0 if noise == 'n0' else ebn0_db }, rate=${rate},
        channel='${channel}',
        iterations=${iterations}, algorithm='${algorithm}',
        schedule='${schedule}', early_stop=${early_stop},
        output='${output}', user=${user} or None,
        n0_input=${n0_input}, prior_input=${prior_input},
        invert_llr=${invert_llr}, combined=${combined}, length_tag=${length_tag},
        shape=(${resources}, ${users}),
        damping=${damping}, antennas=${antennas},
        csi_error=${csi_error}, user_powers=${user_powers},
    )
  callbacks:
  - set_${noise}(${ n0 if noise == 'n0' else ebn0_db })
  - set_iterations(${iterations})

documentation: |-
  Separates the users.

  Input: y, K complex values for each codeword, and its gains. SSD takes gain_i and
  gain_q, the downlink takes h, the uplink K x J gains, and AWGN none. On request there is
  also an input of K noise variances, and one of prior LLRs for each user.

  Output: one stream for each user, or only for the chosen one, counted from 1: log2 M
  bits (0 or 1) or LLRs, ln P(0)/P(1), for each codeword. A codeword with a NaN or
  infinite sample gives zeros.

  Codebook: a built-in, a file, or a variable that holds the name of either. It sets the
  ports. Give Resources and Users only if GRC cannot read the codebook as you edit.

  Noise Level: Eb/N0, which allows for the code rate, or the complex noise variance N0. It
  can change while running.

  Iterations: can change while running. The serial schedule needs fewer. Stop Early ends
  them once all users have settled, which changes the size of the LLRs.

  Algorithm: EPA is for large systems on the uplink with several antennas; with few, or on
  the downlink, it has an error floor. Its Damping is from 0 to 0.99, or None for 0.15.

  Antennas: those of the channel. An item then holds each antenna's values in turn.

  CSI Error: that of the channel. It raises N0 by what the wrong gains add. On the uplink
  that depends on the Users' Powers, which are needed only for this.

  LLR Sign: gr-fec's decoders and GNU Radio's soft demappers take a positive value for a
  one, the opposite of ln P(0)/P(1). Choose Positive means 1 to work with them, or every
  bit comes out wrong.

  User Streams: with One for all, the users take turns on one port, a bit at a time: every
  user's first bit, then every user's second.

  Length Tag: the tag that gives a packet's length. It is kept true for the output.

  Ports count from 0, as in all of GNU Radio: user 1 has port 0.

file_format: 1
