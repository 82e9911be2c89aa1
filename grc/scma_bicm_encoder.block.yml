id: scma_bicm_encoder
label: SCMA BICM Encoder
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
  label: Resources (0 = auto)
  dtype: int
  default: '0'
  hide: part
- id: users
  label: Users (0 = auto)
  dtype: int
  default: '0'
  hide: part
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
- id: until
  label: Unequal Inputs
  dtype: enum
  default: auto
  options: [auto, longest, shortest]
  option_labels: [Pad unless one seems endless, Pad to the longest, End with the shortest]
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
# user ports: {label: user, dtype: "'byte'", count: "users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)", single: users, if: combined}
- {label: user1, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 1 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 1) }"}
- {label: user2, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 2 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 2) }"}
- {label: user3, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 3 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 3) }"}
- {label: user4, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 4 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 4) }"}
- {label: user5, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 5 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 5) }"}
- {label: user6, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 6 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 6) }"}
- {label: user7, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 7 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 7) }"}
- {label: user8, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 8 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 8) }"}
- {label: user9, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 9 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 9) }"}
- {label: user10, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 10 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 10) }"}
- {label: user11, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 11 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 11) }"}
- {label: user12, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 12 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 12) }"}
- {label: user13, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 13 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 13) }"}
- {label: user14, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 14 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 14) }"}
- {label: user15, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 15 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 15) }"}
- {label: user16, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 16 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 16) }"}
- {label: user17+, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) - 16 > 0 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) - 16 > 0) }", multiplicity: "${ (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) - 16 }"}
- {label: users, dtype: "${ 'byte' if combined else 'message' }", hide: "${ not (combined) }"}

outputs:
# user ports: {label: user, dtype: "'byte'", count: "users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)", single: users, if: combined}
- {label: user1, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 1 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 1) }"}
- {label: user2, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 2 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 2) }"}
- {label: user3, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 3 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 3) }"}
- {label: user4, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 4 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 4) }"}
- {label: user5, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 5 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 5) }"}
- {label: user6, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 6 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 6) }"}
- {label: user7, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 7 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 7) }"}
- {label: user8, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 8 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 8) }"}
- {label: user9, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 9 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 9) }"}
- {label: user10, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 10 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 10) }"}
- {label: user11, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 11 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 11) }"}
- {label: user12, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 12 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 12) }"}
- {label: user13, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 13 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 13) }"}
- {label: user14, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 14 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 14) }"}
- {label: user15, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 15 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 15) }"}
- {label: user16, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 16 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) >= 16) }"}
- {label: user17+, dtype: "${ 'byte' if (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) - 16 > 0 else 'message' }", hide: "${ not ((0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) - 16 > 0) }", multiplicity: "${ (0 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) - 16 }"}
- {label: users, dtype: "${ 'byte' if combined else 'message' }", hide: "${ not (combined) }"}

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 0 <= resources <= 256 }
- ${ 0 <= users <= 256 }
- ${ 1 <= k <= 8448 }
- ${ k < n <= 65536 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.bicm_encoder(
        ${ codebook_file if codebook == "'file'" else codebook },
        k=${k}, n=${n}, seed=${seed},
        base_graph=${base_graph}, combined=${combined}, until='${until}', length_tag=${length_tag},
        shape=(${resources}, ${users}),
    )

documentation: |-
  An LDPC encoder and an interleaver for each user, to go before the SCMA Encoder or
  Transmitter.

  Input: one stream of bits for each user, k to a frame. A last partial frame is padded
  with zeros, with a warning.

  Output: n interleaved bits for each frame, filled up to a multiple of log2 M.

  Codebook: a built-in, a file, or a variable that holds the name of either. It sets the
  ports. Give Resources and Users only if GRC cannot read the codebook as you edit.

  k, n: one 5G NR code block, with redundancy version 0.

  User Streams: with One for all, the users take turns on one port, a bit at a time: every
  user's first bit, then every user's second.

  Unequal Inputs: an input that ends early is padded with zeros, with a warning. By
  default an input that goes on for 16 MB or 3 s more counts as endless, and the stream
  ends.

  Length Tag: the tag that gives a packet's length. It is kept true for the output.

file_format: 1
