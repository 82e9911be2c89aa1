id: scma_bit_source
label: SCMA Bit Source
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: string
  default: ''
  hide: ${ 'none' if codebook else 'part' }
- id: users
  label: Users
  dtype: int
  default: '6'
  hide: ${ 'all' if codebook else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: length
  label: Bits per User
  dtype: int
  default: '0'
  hide: ${ 'none' if length else 'part' }
- id: combined
  label: User Streams
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [One for each user, One for all]
  hide: part

outputs:
- label: out
  domain: stream
  dtype: byte
  multiplicity: ${ 1 if combined else __import__('scma').users_of(codebook) if codebook else users }

asserts:
- ${ 1 <= users <= 256 }
- ${ seed >= 0 }
- ${ length >= 0 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.bit_source(
        ${users}, ${seed}, ${length},
        codebook=${codebook} or None, combined=${combined},
    )

documentation: |-
  Seeded random bits.

  Output: one stream of bits (0 or 1, one to a byte) for each user.

  Bits per User: the stream's length, or 0 for no end.

  Codebook: a built-in's name, a file, or a variable that holds either. It sets Users.

  User Streams: with One for all, the users take turns on one port, a bit at a time: every
  user's first bit, then every user's second.

  Ports count from 0, as in all of GNU Radio: user 1 has port 0.

file_format: 1
