id: scma_rayleigh_channel
label: SCMA Rayleigh Channel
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
- id: noise
  label: Noise Level
  dtype: enum
  default: ebn0_db
  options: [ebn0_db, n0]
  option_labels: [Eb/N0, N0]
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '10'
  hide: ${ 'none' if noise == 'ebn0_db' else 'all' }
- id: n0
  label: N0
  dtype: real
  default: '0.05'
  hide: ${ 'none' if noise == 'n0' else 'all' }
- id: rate
  label: Code Rate
  dtype: real
  default: '1'
  hide: ${ 'part' if noise == 'ebn0_db' else 'all' }
- id: mode
  label: Fading
  dtype: enum
  default: independent
  options: [independent, block, doppler, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e, awgn, ssd]
  option_labels: [Independent per slot, Block fading, Doppler, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, AWGN only, I and Q independent]
- id: coherence
  label: Coherence (slots)
  dtype: int
  default: '100'
  hide: ${ 'none' if mode == 'block' else 'all' }
- id: doppler
  label: Doppler (cycles/slot)
  dtype: real
  default: '0.01'
  hide: ${ 'none' if mode == 'doppler' else 'all' }
- id: delay_spread
  label: Delay Spread (ns)
  dtype: real
  default: '300'
  hide: ${ 'none' if mode.startswith('tdl') else 'all' }
- id: subcarrier_spacing
  label: Subcarrier Spacing (kHz)
  dtype: real
  default: '30'
  hide: ${ 'none' if mode.startswith('tdl') else 'all' }
- id: doppler_hz
  label: Doppler (Hz)
  dtype: real
  default: '100'
  hide: ${ 'none' if mode.startswith('tdl') else 'all' }
- id: band
  label: Subcarriers per Resource
  dtype: int
  default: '72'
  hide: ${ 'none' if mode.startswith('tdl') else 'all' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: k_factor
  label: K-Factor (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if k_factor is None else 'none' }
- id: csi_error
  label: CSI Error
  dtype: real
  default: '0'
  hide: ${ 'none' if csi_error else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- label: x
  domain: stream
  dtype: complex
  vlen: ${ resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook) }

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) }
- label: h
  domain: stream
  dtype: ${ 'message' if mode == 'ssd' else 'complex' }
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) }
  hide: ${ mode == 'ssd' }
  optional: true
- label: gain_i
  domain: stream
  dtype: ${ 'message' if mode != 'ssd' else 'float' }
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) }
  hide: ${ mode != 'ssd' }
- label: gain_q
  domain: stream
  dtype: ${ 'message' if mode != 'ssd' else 'float' }
  vlen: ${ antennas * (resources or __import__('scma').resources_of(codebook_file if codebook == 'file' else codebook)) }
  hide: ${ mode != 'ssd' }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 0 <= resources <= 256 }
- ${ 0 <= users <= 256 }
- ${ n0 > 0 }
- ${ -300 <= ebn0_db <= 300 }
- ${ 0 < rate <= 1 }
- ${ coherence >= 1 }
- ${ 0 < doppler <= 0.5 }
- ${ seed >= 0 }
- ${ 0.01 <= delay_spread <= 1e5 }
- ${ 1 <= subcarrier_spacing <= 2000 }
- ${ doppler_hz > 0 }
- ${ 1 <= band <= 4096 }
- ${ 1 <= antennas <= 16 }
- ${ 0 <= csi_error < 1 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.rayleigh_channel(
        ${ codebook_file if codebook == "'file'" else codebook },
        ${noise}=${ n0 if noise == 'n0' else ebn0_db }, rate=${rate},
        mode='${mode}', seed=${seed}, coherence=${coherence}, doppler=${doppler},
        shape=(${resources}, ${users}),
        delay_spread=${delay_spread}, subcarrier_spacing=${subcarrier_spacing},
        doppler_hz=${doppler_hz}, band=${band},
        antennas=${antennas}, k_factor=${k_factor},
        csi_error=${csi_error},
    )
  callbacks:
  - set_${noise}(${ n0 if noise == 'n0' else ebn0_db })

documentation: |-
  Downlink fading and Gaussian noise. Each gain has a mean power of 1.

  Input: slots of K complex values.

  Output: y = h x + noise, and h. With I and Q independent, which is the paper's model and
  needs no delay or equaliser: y, gain_i and gain_q.

  Codebook: a built-in, a file, or a variable that holds the name of either. It sets the
  ports. Give Resources and Users only if GRC cannot read the codebook as you edit.
  Its energy turns Eb/N0 into N0.

  Noise Level: Eb/N0, which allows for the code rate, or the complex noise variance N0. It
  can change while running.

  Fading: new in every slot, new after every Coherence slots, Clarke's model with the
  largest Doppler shift in cycles per slot, or none.

  TDL-A to TDL-E are the profiles of 3GPP TR 38.901 on an OFDM grid. Each resource has a
  band of B adjacent subcarriers, and slot n is on subcarrier n % B of each band, in symbol
  n // B. A quadrature delay of B / 2 suits that.

  Antennas: up to 16, which fade independently. An output item holds each antenna's K values
  in turn, and the noise level is that of one antenna.

  K-Factor: the power of a line of sight over the rest, in dB, or None for Rayleigh fading.

  CSI Error: the power of the part of each gain that the gain output lacks. Give the
  detector the same value.

file_format: 1
