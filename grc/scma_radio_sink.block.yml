id: scma_radio_sink
label: SCMA Radio Sink
flags: [python, throttle]

parameters:
- id: device
  label: Device
  dtype: string
  default: ''
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: '0'
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: gain
  label: Gain (dB)
  dtype: raw
  default: None
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: ${ 'none' if antenna else 'part' }

inputs:
- label: in
  domain: stream
  dtype: complex

asserts:
- ${ sample_rate > 0 }

templates:
  imports: from gnuradio import scma
  make: scma.radio_sink(${device}, ${frequency}, ${sample_rate}, ${gain}, ${antenna} or None)
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})

documentation: |-
  Transmits with any SoapySDR radio. Use a frequency and a power that you are allowed to.

  Input: complex samples, of magnitude 1 at most. Zeros fill any pause.

  Output: the signal on air. The flowgraph ends only when the radio has sent everything.

  Device: such as driver=hackrf. `scma doctor` lists the radios that it finds.

  Gain and Antenna: None and an empty name keep the radio's own. A gain turns any AGC off.

  A setting that the radio cannot take is refused, with what it can take. A radio that has
  been dead for four seconds stops the flowgraph.

file_format: 1
