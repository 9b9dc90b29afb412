package table

import "testing"

var oneSecond = Options{SampleInterval: "1s"}

var layouts = []example{
	{name: "closing letter", text: "t,a\n0,1.5M\n1,2.5M\n", want: "0 1 | a[] 1.5 2.5", warning: "the M that ends"},
	{name: "a prefix on some rows", text: "t,a\n0,1.5M\n1,900k\n2,800k\n", want: "0 1 2 | a[] 1500000 900000 800000"},
	{name: "a unit on all rows", text: "t,a\n0,1.5V\n1,2V\n", want: "0 1 | a[V] 1.5 2"},
	{name: "letters at both ends", text: "S1;5E\nS-2;6E\nS3;4E\n", options: oneSecond, want: "0 1 2 | CH1[] 1 -2 3 | CH2[] 5 6 4"},
	{name: "a letter that is not last", text: "t,ic,a\n0,1M,5\n1,2M,6\n", want: "0 1 | ic[A]ic 1000000 2000000 | a[] 5 6", warning: "with M as its prefix"},
	{name: "first time damaged", text: "time (s),ic,trip\nx,1,NONE\n1,2,NONE\n2,3,DESAT\ninf,4,NONE\n", want: "1 2 | ic[A]ic 2 3 | trip[]trip 0 1", warning: "line 2 (\"x,1,NONE\") and 1 more"},
	{name: "a named value by its number", text: "t;0;a;1;b;5\nt;1;a;2;b;6\n", options: Options{Map: "ic=CH2"}, want: "0 1 | a[] 1 2 | b[A]ic 5 6"},
	{name: "brackets", text: "<4,5>\n<2,6>\n<3,1>\n", options: oneSecond, want: "0 1 2 | CH1[] 4 2 3 | CH2[] 5 6 1"},
	{name: "wrong checksum", text: "$4,5*2D\n$2,6*28\n$3,1*2E\n$9,1*2E\n$4,5*2D\n", options: oneSecond, want: "0 1 2 3 | CH1[] 4 2 3 4 | CH2[] 5 6 1 5", warning: "line 4 (\"$9,1*2E\") is left out: wrong checksum"},
	{name: "short rows", text: "t,a,b\n0,1,5\n1,5\n2,2,5\n3,3,5\n4\n5,4,5\n", want: "0 2 3 5 | a[] 1 2 3 4 | b[] 5 5 5 5", warning: `line 3 ("1,5") and 1 more`},
	{name: "a channel that ends early", text: "t,a,b\n0,1,5\n1,2,6\n2,2,6\n3,3\n4,4\n5,5\n", want: "0 1 2 3 4 5 | a[] 1 2 2 3 4 5 | b[] 5 6 6 NaN NaN NaN"},
	{name: "names in each row", text: "t;0;a;1;b;5\nt;1;a;2;b;6\n", want: "0 1 | a[] 1 2 | b[] 5 6", warning: ""},
	{name: "words with no title", text: "4,RUN,5\n2,STOP,6\n3,RUN,1\n", options: oneSecond, want: "0 1 2 | CH1[] 4 2 3 | CH2[] 5 6 1", warning: `column "2" holds text`},
	{name: "flag on the left", text: "fault,t,pump\nnone,0,on\nnone,1,OFF\nDESAT_HS,2,on\nnone,3,on\n", want: "0 1 2 3 | fault[] 0 0 1 0 | pump[] 1 0 1 1"},
	{name: "nines", text: "t,a (V),n\n0,5,99998\n1,-9999.9,99999\n2,9.9999e9,100000\n", want: "0 1 2 | a[V] 5 -Inf +Inf | n[] 99998 99999 100000", warning: "2 values over range"},
	{name: "a time after each name", text: "a time (s),a,b time (ms),b\n0,1,0,5\n1,2,2000,7\n2,3\n", want: "0 1 2 | a[] 1 2 3 | b[] 5 6 7", warning: "interpolated"},
	{name: "numbered times", text: "Time1,a,Time2,b\n0,1,0,5\n0.5,2,1.0,7\n1,3,1.5,8\n", want: "0 0.5 1 | a[] 1 2 3 | b[] 5 6 7", warning: "interpolated"},
	{name: "steps beside ramps", text: "t,g,a\n0,0,0\n0,1,0\n1,1,5\n1,0,5\n4,0,1\n4,1,1\n", want: "0 0 1 1 4 4 | g[] 0 1 1 0 0 1 | a[] 0 0 5 5 1 1"},
	{name: "numbered columns", text: "1,2,3\n0,5,7\n0.5,4,8\n1,6,7\n", want: "0 0.5 1 | CH1[] 5 4 6 | CH2[] 7 8 7", warning: "columns' numbers"},
	{name: "three phases", text: "t,I_W (mA),I_U,I_V\n0,1000,2,3\n", want: "0 | I_W[A]io.2 1 | I_U[A]io 2 | I_V[A]io.1 3"},
	{name: "phase voltages", text: "t,Phase A (V),Phase B (V),Phase C (V)\n0,1,2,3\n", want: "0 | Phase A[V] 1 | Phase B[V] 2 | Phase C[V] 3"},
	{name: "two phases", text: "t,ia,ic\n0,1,2\n", want: "0 | ia[A]io 1 | ic[A]io.2 2", warning: "--derive 'io.1=-(ia+ic)'"},
	{name: "the third derived", text: "t,ia,ib\n0,1,2\n", options: Options{Derive: []string{"io.2=-(ia+ib)"}}, want: "0 | ia[A]io 1 | ib[A]io.1 2 | io[A]io.2 -3"},
	{name: "base and collector", text: "t,ib,ic\n0,1,2\n", want: "0 | ib[] 1 | ic[A]ic 2"},
	{name: "one phase chosen", text: "t,ia,ib,ic\n0,1,2,3\n", options: Options{Map: "io=ib"}, want: "0 | ia[] 1 | ib[A]io 2 | ic[] 3"},
	{name: "ic claimed", text: "t,ia,ib,ic\n0,1,2,3\n", options: Options{Map: "ic=ic"}, want: "0 | ia[] 1 | ib[] 2 | ic[A]ic 3"},
}

func TestLayouts(t *testing.T) {
	for _, e := range layouts {
		e.check(t)
	}
}
