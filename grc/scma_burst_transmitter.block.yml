id: scma_burst_transmitter
label: SCMA Burst Transmitter
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: string
  default: ami-cb1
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
- id: code
  label: Code
  dtype: enum
  default: 1/2
  options: [1/2, 2/3, 3/4, 5/6, uncoded]
  option_labels: [LDPC 1/2, LDPC 2/3, LDPC 3/4, LDPC 5/6, Uncoded]
- id: ssd
  label: Quadrature Delay
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: continuous
  label: Zeros Between Bursts
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''
  hide: ${ 'part' if not continuous else 'all' }
- id: fading_taps
  label: Fading Taps
  dtype: int
  default: '0'
  hide: ${ 'none' if fading_taps else 'part' }
- id: seed
  label: Fading Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: message
  id: user1
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 1 }
- domain: message
  id: user2
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 2 }
- domain: message
  id: user3
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 3 }
- domain: message
  id: user4
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 4 }
- domain: message
  id: user5
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 5 }
- domain: message
  id: user6
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 6 }
- domain: message
  id: user7
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 7 }
- domain: message
  id: user8
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 8 }
- domain: message
  id: user9
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 9 }
- domain: message
  id: user10
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 10 }
- domain: message
  id: user11
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 11 }
- domain: message
  id: user12
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 12 }
- domain: message
  id: user13
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 13 }
- domain: message
  id: user14
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 14 }
- domain: message
  id: user15
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 15 }
- domain: message
  id: user16
  optional: true
  hide: ${ (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) < 16 }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 0 <= resources <= 256 }
- ${ 1 <= (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) <= 16 }
- ${ 0 <= fading_taps <= 24 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.burst_transmitter(
        ${ codebook_file if codebook == "'file'" else codebook },
        code='${code}', ssd=${ssd},
        continuous=${continuous}, length_tag='' if ${continuous} else ${length_tag},
        fading_taps=${fading_taps}, seed=${seed},
        shape=(${resources}, ${users}),
    )

documentation: |-
  Sends the users' packets as SCMA over OFDM, with a preamble, a header and pilots.

  Input: PDUs of bytes for each user: up to 1525 at rate 1/2, or 3061 uncoded. A burst
  takes the next PDU of every user that has one.

  Output: samples with an RMS of 0.25 and no magnitude above 0.98.

  Codebook: a built-in, a file, or a variable that holds the name of either. It sets the
  ports. Give Resources and Users only if GRC cannot read the codebook as you edit.

  Zeros Between Bursts: keeps a radio or a Throttle fed. Without it, Length Tag can name a
  tag that gives each burst's length, for radios that send bursts.

  Fading Taps: 0 for none. Otherwise each burst passes through that many new Rayleigh paths, a
  sample apart, so that a cable shows what SSD gains. Try 16. The seed fixes the fades.

file_format: 1
