id: scma_error_counter
label: SCMA Error Counter
flags: [python]

parameters:
- id: users
  label: Users
  dtype: int
  default: '6'
  hide: part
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

inputs:
- label: sent
  domain: stream
  dtype: byte
  multiplicity: ${ users }
- label: got
  domain: stream
  dtype: byte
  multiplicity: ${ users }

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
- ${ 1 <= block_bits <= 65536 }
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
    )
  callbacks:
  - restart(${watched})

documentation: |-
  Counts bit and block errors, for each user and in total.

  Input: each user's sent bits, then each user's received bits.

  Output: at each report, the BER so far, and a message with ber, bit_errors, bits,
  user_ber and bler. A Function Probe can call summary.

  Bits per Block: log2 M, or the code's k. The flowgraph ends with the block that reaches
  a Stop limit; 0 is no limit.

  Restart When Changed: a variable, such as a slider's, whose change sets the counts to
  zero.

file_format: 1
