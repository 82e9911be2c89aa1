id: scma_bit_source
label: SCMA Bit Source
flags: [python]

parameters:
- id: users
  label: Users
  dtype: int
  default: '6'
  hide: part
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

outputs:
- label: out
  domain: stream
  dtype: byte
  multiplicity: ${ users }

asserts:
- ${ 1 <= users <= 256 }
- ${ seed >= 0 }
- ${ length >= 0 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.bit_source(
        ${users}, ${seed}, ${length},
    )

documentation: |-
  Seeded random bits.

  Output: one stream of bits (0 or 1, one to a byte) for each user.

  Bits per User: the stream's length, or 0 for no end.

file_format: 1
