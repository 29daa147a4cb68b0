id: orbgrand_radio_source
label: Radio Source
category: '[ORBGRAND]/Link'
flags: [python, throttle]

parameters:
-   id: device
    label: Device
    dtype: string
    default: ''
    hide: ${ 'all' if recording else 'none' }
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '0'
    hide: ${ 'all' if recording else 'none' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 'samp_rate'
-   id: gain
    label: Gain (dB)
    dtype: real
    default: '20'
    hide: ${ 'all' if recording else 'none' }
-   id: antenna
    label: Antenna
    dtype: string
    default: ''
    hide: ${ 'all' if recording else 'part' }
-   id: recording
    label: Or a Recording
    dtype: file_open
    default: ''
    hide: part
-   id: tuning_offset
    label: Tuning Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'all' if recording else 'part' }
-   id: device_rate
    label: Device Sample Rate
    dtype: real
    default: '0'
    hide: ${ 'all' if recording else 'part' }
-   id: sample_format
    label: Raw Format
    dtype: string
    default: ''
    hide: ${ 'part' if recording else 'all' }
-   id: ppm
    label: Crystal Error (ppm)
    dtype: real
    default: '0'
    hide: ${ 'all' if recording else 'part' }

outputs:
-   domain: stream
    dtype: complex

asserts:
- >-
    ${ "Sample Rate must be above 0." and sample_rate > 0 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.radio_source(${device}, ${frequency}, ${sample_rate}, ${gain}, antenna=${antenna},
        recording=${recording},
        tuning_offset=${tuning_offset}, device_rate=${device_rate}, sample_format=${sample_format}, ppm=${ppm})
    callbacks:
    - set_frequency(${frequency})
    - set_gain(${gain})
    - set_ppm(${ppm})

documentation: |-
    Samples from any Soapy device, or from a recording.

    Device: Soapy's device string, which must name the driver, such as driver=rtlsdr. An empty Antenna leaves the device's own choice.

    Recording: raw I/Q, WAV, .sdriq or SigMF. Its header or its name gives the format and the rate, and it is resampled to the Sample Rate. Raw Format, such as cu8, ci8, ci16 or cf32, is for a file that does not tell.

    Automatic gain control is switched off. A gain out of the device's range is refused. A device that does not offer the Sample Rate runs faster and is resampled; Device Sample Rate chooses how fast, unless it is 0. Tuning Offset moves the device's DC spike that far from the signal.

    Crystal Error: by how much the device's crystal is fast, as for rtl_sdr -p. Dongles without a TCXO are often 50 ppm off.

file_format: 1
