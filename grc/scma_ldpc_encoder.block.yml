id: scma_ldpc_encoder
label: SCMA LDPC Encoder
flags: [python]

parameters:
- id: k
  label: Information Bits (k)
  dtype: int
  default: '853'
- id: n
  label: Coded Bits (n)
  dtype: int
  default: '1024'
- id: base_graph
  label: Base Graph
  dtype: enum
  default: None
  options: [None, '1', '2']
  option_labels: [As in the standard, '1', '2']
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: in
  domain: stream
  dtype: byte

outputs:
- label: out
  domain: stream
  dtype: byte

asserts:
- ${ 1 <= k <= 8448 }
- ${ k < n <= 65536 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.ldpc_encoder(
        ${k}, ${n},
        base_graph=${base_graph}, length_tag=${length_tag},
    )

documentation: |-
  The 5G NR LDPC encoder.

  Input: bits (0 or 1, one to a byte), k to a frame. A last partial frame is padded with
  zeros, with a warning.

  Output: n bits for each frame.

  k, n: one 5G NR code block, with redundancy version 0.

  Length Tag: the tag that gives a packet's length. It is kept true for the output.

file_format: 1
