id: scma_encoder
label: SCMA Encoder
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
- id: per_user
  label: Output for Each User
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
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
- label: in
  domain: stream
  dtype: byte
  multiplicity: ${ 1 if combined else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook) }

outputs:
- label: x
  domain: stream
  dtype: complex
  vlen: ${ resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook) }
  multiplicity: ${ 1 if not per_user else users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook) }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 0 <= resources <= 256 }
- ${ 0 <= users <= 256 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.encoder(
        ${ codebook_file if codebook == "'file'" else codebook },
        per_user=${per_user},
        combined=${combined}, until='${until}', length_tag=${length_tag},
        shape=(${resources}, ${users}),
    )

documentation: |-
  Maps each user's bits to a codeword, and adds the codewords.

  Input: one stream of bits (0 or 1, one to a byte) for each user; log2 M of them, most
  significant first, make a codeword.

  Output: the superimposed codeword, K complex values; or, for the uplink, each user's
  own.

  Codebook: a built-in, a file, or a variable that holds the name of either. It sets the
  ports. Give Resources and Users only if GRC cannot read the codebook as you edit.

  User Streams: with One for all, the users take turns on one port, a bit at a time: every
  user's first bit, then every user's second.

  Unequal Inputs: an input that ends early is padded with zeros, with a warning. By
  default an input that goes on for 16 MB or 3 s more counts as endless, and the stream
  ends.

  Length Tag: the tag that gives a packet's length. It is kept true for the output.

  Ports count from 0, as in all of GNU Radio: user 1 has port 0.

file_format: 1
