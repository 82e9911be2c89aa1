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
# user ports: {label: user, dtype: "'byte'", count: "__import__('scma').users_of(codebook) if codebook else users", single: users, if: combined}
- {label: user1, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 1 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 1) }"}
- {label: user2, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 2 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 2) }"}
- {label: user3, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 3 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 3) }"}
- {label: user4, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 4 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 4) }"}
- {label: user5, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 5 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 5) }"}
- {label: user6, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 6 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 6) }"}
- {label: user7, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 7 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 7) }"}
- {label: user8, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 8 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 8) }"}
- {label: user9, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 9 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 9) }"}
- {label: user10, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 10 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 10) }"}
- {label: user11, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 11 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 11) }"}
- {label: user12, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 12 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 12) }"}
- {label: user13, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 13 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 13) }"}
- {label: user14, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 14 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 14) }"}
- {label: user15, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 15 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 15) }"}
- {label: user16, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 16 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) >= 16) }"}
- {label: user17+, dtype: "${ 'byte' if (0 if combined else __import__('scma').users_of(codebook) if codebook else users) - 16 > 0 else 'message' }", hide: "${ not ((0 if combined else __import__('scma').users_of(codebook) if codebook else users) - 16 > 0) }", multiplicity: "${ (0 if combined else __import__('scma').users_of(codebook) if codebook else users) - 16 }"}
- {label: users, dtype: "${ 'byte' if combined else 'message' }", hide: "${ not (combined) }"}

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

file_format: 1
