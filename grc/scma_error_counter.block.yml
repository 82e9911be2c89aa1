id: scma_error_counter
label: SCMA Error Counter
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
- id: block_bits
  label: Bits per Block
  dtype: int
  default: '2'
  hide: part
- id: max_errors
  label: Stop at Errors
  dtype: int
  default: '0'
- id: max_bits
  label: Stop at Bits
  dtype: real
  default: '0'
- id: max_block_errors
  label: Stop at Block Errors
  dtype: int
  default: '0'
  hide: ${ 'none' if max_block_errors else 'part' }
- id: interval
  label: Blocks per Report
  dtype: int
  default: '100000'
  hide: part
- id: watched
  label: Restart When Changed
  dtype: raw
  default: None
  hide: part
- id: combined
  label: User Streams
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [One for each user, One for all]
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
  multiplicity: ${ 1 if combined else __import__('scma').users_of(codebook) if codebook else users }
- label: got
  domain: stream
  dtype: byte
  multiplicity: ${ 1 if combined else __import__('scma').users_of(codebook) if codebook else users }

outputs:
- label: ber
  domain: stream
  dtype: float
  optional: true
- domain: message
  id: report
  optional: true

asserts:
- ${ 1 <= users <= 256 }
- ${ (0 if codebook else 1) <= block_bits <= 65536 }
- ${ max_errors >= 0 }
- ${ max_bits >= 0 }
- ${ max_block_errors >= 0 }
- ${ interval >= 1 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.error_counter(
        ${users}, ${block_bits}, ${max_errors}, ${max_bits},
        max_block_errors=${max_block_errors}, interval=${interval},
        codebook=${codebook} or None, combined=${combined}, watched=${watched},
    )
  callbacks:
  - restart(${watched})

documentation: |-
  Counts bit and block errors, for each user and in total.

  Input: each user's sent bits, then each user's received bits.

  Output: at each report, the BER so far, and a message with ber, bit_errors, bits,
  user_ber and bler. A Function Probe can call summary.

  Bits per Block: log2 M (0 takes it from the Codebook), or the code's k. The flowgraph
  ends with the block that reaches a Stop limit; 0 is no limit. Bits that only some inputs
  have are not counted, with a warning.

  Restart When Changed: a variable, such as a slider's, whose change sets the counts to
  zero. A number is passed on in the messages, as watched.

  Codebook: a built-in's name, a file, or a variable that holds either. It sets Users.

  User Streams: with One for all, the users take turns on one port, a bit at a time: every
  user's first bit, then every user's second.

  Ports count from 0, as in all of GNU Radio: user 1 has port 0.

file_format: 1
