id: scma_radio_source
label: SCMA Radio Source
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

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ sample_rate > 0 }

templates:
  imports: from gnuradio import scma
  make: scma.radio_source(${device}, ${frequency}, ${sample_rate}, ${gain}, ${antenna} or None)
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})

documentation: |-
  Receives from any SoapySDR radio.

  Output: complex samples. Overruns are counted, and logged.

  Device: such as driver=hackrf. `scma doctor` lists the radios that it finds.

  Gain and Antenna: None and an empty name keep the radio's own. A gain turns any AGC off.

  A setting that the radio cannot take is refused, with what it can take. A radio that has
  been dead for four seconds stops the flowgraph.

file_format: 1
