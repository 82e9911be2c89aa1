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
  label: Resources
  dtype: int
  default: '4'
  hide: part
- id: users
  label: Users
  dtype: int
  default: '6'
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

inputs:
- label: in
  domain: stream
  dtype: byte
  multiplicity: ${ users }

outputs:
- label: out
  domain: stream
  dtype: byte
  multiplicity: ${ users }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 1 <= resources <= 256 }
- ${ 1 <= users <= 256 }
- ${ 1 <= k <= 8448 }
- ${ k < n <= 65536 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.bicm_encoder(
        ${ codebook_file if codebook == "'file'" else codebook },
        k=${k}, n=${n}, seed=${seed},
        shape=(${resources}, ${users}),
    )

documentation: |-
  An LDPC encoder and an interleaver for each user, to go before the SCMA Encoder or
  Transmitter.

  Input: one stream of bits for each user, k to a frame. A last partial frame is padded
  with zeros, with a warning.

  Output: n interleaved bits for each frame, filled up to a multiple of log2 M.

  Codebook: a built-in, a file, or a variable that holds the name of either. Resources and
  Users are its K and J: they set the ports, and are checked when the flowgraph starts.

  k, n: one 5G NR code block, with redundancy version 0.

file_format: 1
