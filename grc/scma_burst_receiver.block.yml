id: scma_burst_receiver
label: SCMA Burst Receiver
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
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: watched
  label: Restart When Changed
  dtype: raw
  default: None
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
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
- domain: message
  id: failed
  optional: true
- domain: message
  id: channel
  optional: true
- domain: message
  id: cells
  optional: true

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 0 <= resources <= 256 }
- ${ 1 <= (users or __import__('scma').users_of(codebook_file if codebook == 'file' else codebook)) <= 16 }
- ${ sample_rate > 0 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.burst_receiver(
        ${ codebook_file if codebook == "'file'" else codebook },
        sample_rate=${sample_rate},
        shape=(${resources}, ${users}),
    )
  callbacks:
  - set_sample_rate(${sample_rate})
  - restart(${watched})

documentation: |-
  Finds bursts, estimates their offsets, channel and noise, and decodes them. The header
  gives the code and the length.

  Input: samples at any level, up to 5% of the sample rate off frequency. I and Q may be
  swapped. The last burst comes out when the stream ends or pauses, even if a filter has kept
  back its end.

  Output: each user's PDUs, with user, sequence, crc_ok, snr_db, frequency_offset (Hz),
  clock_offset_ppm, sample and lost as metadata. Packets that fail their CRC go to failed,
  without data. channel (each carrier's gain in dB) and cells (the first resource's
  constellation) are PDUs for Qt sinks. A Function Probe can call summary for the packet
  error rates.

  Codebook: a built-in, a file, or a variable that holds the name of either. It sets the
  ports. Give Resources and Users only if GRC cannot read the codebook as you edit.

  Sample Rate: only scales the reported frequency offset.

  Restart When Changed: a variable, such as a slider's, whose change sets the packet counts
  to zero.

file_format: 1
